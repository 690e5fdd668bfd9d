// Several numbers of the type T with the interface of one, for work that is the same on each.
//
// A law's return is a long chain of roots, quotients and exponentials, each of which waits for the
// last. Two chains side by side take little longer than one.
#pragma once
#include "elementary.hpp"

namespace fedmn {

template <class Mask>
struct PairMask {
  Mask a, b;

  friend FEDMN_INLINE PairMask operator!(PairMask x) { return {~x.a, ~x.b}; }
  friend FEDMN_INLINE PairMask operator&&(PairMask x, PairMask y) { return {x.a & y.a, x.b & y.b}; }
  friend FEDMN_INLINE PairMask operator||(PairMask x, PairMask y) { return {x.a | y.a, x.b | y.b}; }
  friend FEDMN_INLINE bool any(PairMask x) { return any(x.a | x.b); }
};

// Two registers of lanes. The compiler would take the comparisons of one wider vector apart.
template <class T>
struct Pair {
  using Mask = PairMask<MaskOf<T>>;
  T a, b;

  Pair() = default;
  FEDMN_INLINE Pair(double x) : a(x), b(x) {}
  FEDMN_INLINE Pair(T a, T b) : a(a), b(b) {}

  friend FEDMN_INLINE Pair operator-(Pair x) { return {-x.a, -x.b}; }
  friend FEDMN_INLINE Pair operator+(Pair x, Pair y) { return {x.a + y.a, x.b + y.b}; }
  friend FEDMN_INLINE Pair operator-(Pair x, Pair y) { return {x.a - y.a, x.b - y.b}; }
  friend FEDMN_INLINE Pair operator*(Pair x, Pair y) { return {x.a * y.a, x.b * y.b}; }
  friend FEDMN_INLINE Pair operator/(Pair x, Pair y) { return {x.a / y.a, x.b / y.b}; }
  FEDMN_INLINE Pair& operator+=(Pair y) { return *this = *this + y; }
  FEDMN_INLINE Pair& operator-=(Pair y) { return *this = *this - y; }
  FEDMN_INLINE Pair& operator*=(Pair y) { return *this = *this * y; }
  friend FEDMN_INLINE Mask operator<(Pair x, Pair y) { return {x.a < y.a, x.b < y.b}; }
  friend FEDMN_INLINE Mask operator>(Pair x, Pair y) { return y < x; }
  friend FEDMN_INLINE Mask operator<=(Pair x, Pair y) { return {x.a <= y.a, x.b <= y.b}; }
  friend FEDMN_INLINE Mask operator>=(Pair x, Pair y) { return y <= x; }

  friend FEDMN_INLINE Pair select(Mask where, Pair x, Pair y) {
    return {select(where.a, x.a, y.a), select(where.b, x.b, y.b)};
  }
  friend FEDMN_INLINE Pair sqrt(Pair x) { return {sqrt(x.a), sqrt(x.b)}; }
  friend FEDMN_INLINE Pair exp(Pair x) { return {exp(x.a), exp(x.b)}; }
  friend FEDMN_INLINE Pair log(Pair x) { return {log(x.a), log(x.b)}; }
};

template <class T>
struct ScalarOf<Pair<T>> : ScalarOf<T> {};

template <class T>
FEDMN_INLINE double lane(const Pair<T>& x, int l) {
  return lane(l < T::width ? x.a : x.b, l % T::width);
}
template <class T>
FEDMN_INLINE void set_lane(Pair<T>& x, int l, double value) {
  set_lane(l < T::width ? x.a : x.b, l % T::width, value);
}

// Plain numbers fill at least four lanes, and registers go in pairs.
using FourOrMore =
    std::conditional_t < register_bytes<32, Pair<NativeLanes<double>>, NativeLanes<double>>;
template <class T>
using Bundle = std::conditional_t<std::is_arithmetic_v<T>, FourOrMore, Pair<T>>;

template <class T>
constexpr int bundle_size = sizeof(Bundle<T>) / sizeof(T);

// The bundle of `member(0)`, `member(1)` and so on.
template <class T, class Member>
FEDMN_INLINE Bundle<T> bundle(Member member) {
  if constexpr (std::is_arithmetic_v<T>) {
    Bundle<T> out = 0.0;
    FEDMN_UNROLL for (int k = 0; k < bundle_size<T>; ++k) set_lane(out, k, member(k));
    return out;
  } else {
    return {member(0), member(1)};
  }
}

template <class T>
FEDMN_INLINE T member_of(const Bundle<T>& x, int k) {
  if constexpr (std::is_arithmetic_v<T>)
    return lane(x, k);
  else
    return k ? x.b : x.a;
}

}  // namespace fedmn
