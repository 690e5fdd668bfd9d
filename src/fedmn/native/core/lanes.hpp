// SIMD lanes with the interface of a scalar, so that one template serves both.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>
#if defined(__AVX512F__)
#include <immintrin.h>
#endif

#define FEDMN_INLINE inline __attribute__((always_inline))
#define FEDMN_INLINE_LAMBDA __attribute__((always_inline))
#define FEDMN_UNROLL _Pragma("GCC unroll 32")

namespace fedmn {

template <class S, int N>
struct Lanes {
  using Scalar = S;
  using Integer = std::conditional_t<sizeof(S) == 8, std::int64_t, std::int32_t>;
  typedef S Vector __attribute__((vector_size(N * sizeof(S))));
  typedef Integer Mask __attribute__((vector_size(N * sizeof(S))));
  static constexpr int width = N;

  Vector v;

  Lanes() = default;
  FEDMN_INLINE Lanes(double x) : v(static_cast<S>(x) - Vector{}) {}
  static FEDMN_INLINE Lanes of(Vector v) {
    Lanes x;
    x.v = v;
    return x;
  }
  static FEDMN_INLINE Lanes load(const S* from) {
    Lanes x;
    std::memcpy(&x.v, from, sizeof(Vector));
    return x;
  }
  FEDMN_INLINE void store(S* to) const { std::memcpy(to, &v, sizeof(Vector)); }

  friend FEDMN_INLINE Lanes operator-(Lanes a) { return of(-a.v); }
  friend FEDMN_INLINE Lanes operator+(Lanes a, Lanes b) { return of(a.v + b.v); }
  friend FEDMN_INLINE Lanes operator-(Lanes a, Lanes b) { return of(a.v - b.v); }
  friend FEDMN_INLINE Lanes operator*(Lanes a, Lanes b) { return of(a.v * b.v); }
  friend FEDMN_INLINE Lanes operator/(Lanes a, Lanes b) { return of(a.v / b.v); }
  FEDMN_INLINE Lanes& operator+=(Lanes b) { return *this = *this + b; }
  FEDMN_INLINE Lanes& operator-=(Lanes b) { return *this = *this - b; }
  FEDMN_INLINE Lanes& operator*=(Lanes b) { return *this = *this * b; }
  friend FEDMN_INLINE Mask operator<(Lanes a, Lanes b) { return a.v < b.v; }
  friend FEDMN_INLINE Mask operator>(Lanes a, Lanes b) { return a.v > b.v; }
  friend FEDMN_INLINE Mask operator<=(Lanes a, Lanes b) { return a.v <= b.v; }
  friend FEDMN_INLINE Mask operator>=(Lanes a, Lanes b) { return a.v >= b.v; }

  friend FEDMN_INLINE Lanes select(Mask where, Lanes a, Lanes b) { return of(where ? a.v : b.v); }
  friend FEDMN_INLINE Lanes sqrt(Lanes a) {
    for (int l = 0; l < N; ++l) a.v[l] = std::sqrt(a.v[l]);
    return a;
  }
};

#if defined(__AVX512F__)
constexpr int register_bytes = 64;
#elif defined(__AVX2__)
constexpr int register_bytes = 32;
#else
constexpr int register_bytes = 16;
#endif

template <class S>
using NativeLanes = Lanes<S, register_bytes / sizeof(S)>;

template <class T>
struct ScalarOf {
  using type = T;
};
template <class S, int N>
struct ScalarOf<Lanes<S, N>> {
  using type = S;
};

template <class T>
using MaskOf = decltype(std::declval<T>() < std::declval<T>());
template <class T>
constexpr int width_of = sizeof(T) / sizeof(typename ScalarOf<T>::type);

// The rounding unit and the smallest normal number of T's scalars.
template <class T>
constexpr double epsilon = std::numeric_limits<typename ScalarOf<T>::type>::epsilon();
template <class T>
constexpr double tiny = std::numeric_limits<typename ScalarOf<T>::type>::min();

using std::sqrt;

FEDMN_INLINE double select(bool where, double a, double b) { return where ? a : b; }

FEDMN_INLINE double lane(double x, int) { return x; }
FEDMN_INLINE void set_lane(double& x, int, double value) { x = value; }
template <class S, int N>
FEDMN_INLINE S lane(const Lanes<S, N>& x, int l) {
  return x.v[l];
}
template <class S, int N>
FEDMN_INLINE void set_lane(Lanes<S, N>& x, int l, double value) {
  x.v[l] = static_cast<S>(value);
}

// Whether a comparison holds in any lane. Combine comparisons with && || and !.
template <class Mask>
FEDMN_INLINE bool any(Mask where) {
  if constexpr (std::is_arithmetic_v<Mask>) {
    return where;
#if defined(__AVX512F__)
  } else if constexpr (sizeof(Mask) == 64) {
    return _mm512_test_epi32_mask((__m512i)where, (__m512i)where) != 0;
#endif
#if defined(__AVX2__)
  } else if constexpr (sizeof(Mask) == 32) {
    typedef long long Words __attribute__((vector_size(32)));
    return !__builtin_ia32_ptestz256((Words)where, (Words)where);
#endif
  } else {
    std::uint64_t words[sizeof(Mask) / 8], bits = 0;
    std::memcpy(words, &where, sizeof(Mask));
    for (std::uint64_t word : words) bits |= word;
    return bits != 0;
  }
}

template <class T>
FEDMN_INLINE T larger(T a, T b) {
  return select(a > b, a, b);
}
template <class T>
FEDMN_INLINE T smaller(T a, T b) {
  return select(a < b, a, b);
}
template <class T>
FEDMN_INLINE T magnitude(T a) {
  return larger(a, -a);
}

}  // namespace fedmn
