// Between arrays with one row for each point, and lanes.
#pragma once
#include <algorithm>

#include "algebra.hpp"

namespace fedmn {

// Up to one row of an array for each lane of T. Spare lanes repeat the last row.
template <class T>
struct Rows {
  std::size_t first, used;

  Rows(std::size_t first, std::size_t count)
      : first(first), used(std::min<std::size_t>(width_of<T>, count - first)) {}

  void load(const double* array, std::size_t size, T* to) const {
    const double* rows[width_of<T>];
    for (std::size_t l = 0; l < width_of<T>; ++l)
      rows[l] = array + (first + std::min(l, used - 1)) * size;
    for (std::size_t i = 0; i < size; ++i) {
      T value = 0.0;
      FEDMN_UNROLL for (int l = 0; l < width_of<T>; ++l) set_lane(value, l, rows[l][i]);
      to[i] = value;
    }
  }

  void store(const T* from, std::size_t size, double* array) const {
    for (std::size_t l = 0; l < used; ++l)
      for (std::size_t i = 0; i < size; ++i) array[(first + l) * size + i] = lane(from[i], l);
  }

  // The symmetric part of 6×6 matrices.
  Stiffness<T> load_stiffness(const double* array) const {
    T full[36];
    load(array, 36, full);
    Stiffness<T> stiffness;
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j <= i; ++j) stiffness(i, j) = 0.5 * (full[6 * i + j] + full[6 * j + i]);
    return stiffness;
  }

  void store(const Stiffness<T>& stiffness, double* array) const {
    T full[36];
    for (int i = 0; i < 36; ++i) full[i] = stiffness(i / 6, i % 6);
    store(full, 36, array);
  }
};

}  // namespace fedmn
