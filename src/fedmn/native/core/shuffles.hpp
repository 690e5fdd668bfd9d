// Moving numbers between SIMD lanes.
#pragma once
#include <algorithm>

#include "lanes.hpp"

namespace fedmn {

// For passes over fields. Wider lanes would mostly add padding.
template <class S>
using FieldLanes = Lanes<S, std::min(register_bytes, 32) / sizeof(S)>;

// Lane l of the result is lane `pick(l)` of a followed by b.
template <class T, class Pick, int... L>
FEDMN_INLINE T shuffle(T a, T b, Pick pick, std::integer_sequence<int, L...>) {
#if defined(__clang__)
  return T::of(__builtin_shufflevector(a.v, b.v, pick(L)...));
#else
  return T::of(__builtin_shuffle(a.v, b.v, typename T::Mask{pick(L)...}));
#endif
}

template <class T, class Pick>
FEDMN_INLINE T shuffle(T a, T b, Pick pick) {
  return shuffle(a, b, pick, std::make_integer_sequence<int, T::width>());
}

// Of a square matrix, by swapping off-diagonal blocks of 1, 2, 4, … lanes.
template <class T, int Block = 1>
FEDMN_INLINE void transpose(T (&rows)[T::width]) {
  if constexpr (Block < T::width) {
    FEDMN_UNROLL for (int i = 0; i < T::width; ++i) {
      if (i & Block) continue;
      const T a = rows[i], b = rows[i + Block];
      rows[i] = shuffle(a, b, [](int l) { return l & Block ? l - Block + T::width : l; });
      rows[i + Block] = shuffle(a, b, [](int l) { return l & Block ? l + T::width : l + Block; });
    }
    transpose<T, 2 * Block>(rows);
  }
}

template <class T>
FEDMN_INLINE double sum_of_lanes(T x) {
  double sum = 0.0;
  for (int l = 0; l < T::width; ++l) sum += x.v[l];
  return sum;
}

}  // namespace fedmn
