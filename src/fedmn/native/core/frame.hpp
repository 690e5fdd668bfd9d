// Turns strains into a point's eigenframe, and its results back.
#pragma once
#include "algebra.hpp"

namespace fedmn {

template <class T>
class Frame {
 public:
  // The rotation q, row by row. Its columns are the axes of the frame in global coordinates.
  explicit Frame(const std::array<T, 9>& q) {
    constexpr int row[6] = {0, 1, 2, 0, 0, 1}, column[6] = {0, 1, 2, 1, 2, 2};
    for (int a = 0; a < 6; ++a) {
      for (int b = 0; b < 6; ++b) {
        const int i = row[a], j = column[a], k = row[b], l = column[b];
        const double scale = (a < 3 ? sqrt_half : 1.0) * (b < 3 ? sqrt_half : 1.0);
        rows_[a][b] = scale * (q[3 * i + k] * q[3 * j + l] + q[3 * i + l] * q[3 * j + k]);
      }
    }
  }

  Mandel<T> to_local(const Mandel<T>& global) const {
    Mandel<T> local{};
    for (int a = 0; a < 6; ++a) local = plus(local, global[a], rows_[a]);
    return local;
  }

  Stiffness<T> to_local(const Stiffness<T>& global) const {
    Frame inverse = *this;
    for (int a = 0; a < 6; ++a)
      for (int b = 0; b < 6; ++b) inverse.rows_[a][b] = rows_[b][a];
    return inverse.to_global(global);
  }

  Mandel<T> to_global(const Mandel<T>& local) const {
    Mandel<T> global;
    for (int a = 0; a < 6; ++a) global[a] = dot(rows_[a], local);
    return global;
  }

  Stiffness<T> to_global(const Stiffness<T>& local) const {
    Stiffness<T> global;
    for (int a = 0; a < 6; ++a) {
      Mandel<T> half;
      for (int k = 0; k < 6; ++k) half[k] = dot(rows_[a], local.row(k));
      for (int b = 0; b <= a; ++b) global(a, b) = dot(half, rows_[b]);
    }
    return global;
  }

 private:
  Mandel<T> rows_[6];
};

}  // namespace fedmn
