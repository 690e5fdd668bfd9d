// The principal values and axes of a symmetric tensor, by Jacobi's rotations.
#pragma once
#include <algorithm>

#include "algebra.hpp"

namespace fedmn {

struct Principal {
  Vector3<double> values;
  std::array<double, 9> axes{1, 0, 0, 0, 1, 0, 0, 0, 1};  // row by row; each column is an axis

  explicit Principal(const Mandel<double>& tensor) : values{tensor[0], tensor[1], tensor[2]} {
    // off[r] couples the two axes other than r.
    Vector3<double> off{sqrt_half * tensor[5], sqrt_half * tensor[4], sqrt_half * tensor[3]};
    const double negligible = 1e-17 * norm(tensor);
    for (int turn = 0; turn < 60 && norm(off) > negligible; ++turn) {
      const int r = turn % 3, p = (r + 1) % 3, q = (r + 2) % 3;
      if (off[r] == 0.0) continue;
      const double half = 0.5 * (values[q] - values[p]);
      const double t = off[r] / (half + std::copysign(std::hypot(half, off[r]), half));
      const double c = 1.0 / std::sqrt(1.0 + t * t), s = t * c;
      const auto rotate = [&](double& first, double& second) {
        const double old = first;
        first = c * old - s * second, second = s * old + c * second;
      };
      values[p] -= t * off[r], values[q] += t * off[r], off[r] = 0.0;
      rotate(off[q], off[p]);
      for (int i = 0; i < 3; ++i) rotate(axes[3 * i + p], axes[3 * i + q]);
    }
  }

  double largest() const { return std::max({values[0], values[1], values[2]}); }
};

}  // namespace fedmn
