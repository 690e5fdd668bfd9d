// exp, log, sin and cos on lanes, to rounding: the C library has no portable vector forms.
#pragma once
#include "lanes.hpp"

namespace fedmn {

using std::exp;
using std::log;

constexpr double ln2_high = 0.693359375, ln2_low = -2.121944400546905827679e-4;

// exp(x) = 2ⁿ exp(r) with |r| ≤ ln 2 / 2, and exp(r) by its series.
template <class S, int N>
FEDMN_INLINE Lanes<S, N> exp(Lanes<S, N> x) {
  using T = Lanes<S, N>;
  constexpr bool wide = sizeof(S) == 8;
  constexpr int mantissa = wide ? 52 : 23, bias = wide ? 1023 : 127, terms = wide ? 13 : 7;
  constexpr double limit = wide ? 700.0 : 85.0, rounder = 1.5 * (1ull << mantissa);
  x = larger(smaller(x, T(limit)), T(-limit));
  const T shifted = x * 1.4426950408889634 + rounder, n = shifted - rounder;
  const T r = x - n * ln2_high - n * ln2_low;
  double coefficient = 1.0;
  FEDMN_UNROLL for (int k = 2; k <= terms; ++k) coefficient /= k;
  // Odd and even terms apart, so that neither waits for the other.
  T odd = coefficient, even = (coefficient *= terms);
  FEDMN_UNROLL for (int k = terms - 1; k > 0; k -= 2) {
    odd = odd * (r * r) + (coefficient *= k);
    even = even * (r * r) + (coefficient *= k - 1);
  }
  const T series = even + r * odd;
  const auto exponent = (typename T::Mask)shifted.v - (typename T::Mask)T(rounder).v + bias;
  return series * T::of((typename T::Vector)(exponent << mantissa));
}

// log(x) = n ln 2 + 2 artanh((m − 1)/(m + 1)) with x = 2ⁿ m, for normal x > 0.
template <class S, int N>
FEDMN_INLINE Lanes<S, N> log(Lanes<S, N> x) {
  using T = Lanes<S, N>;
  using Bits = typename T::Mask;
  constexpr bool wide = sizeof(S) == 8;
  constexpr int mantissa = wide ? 52 : 23, terms = wide ? 10 : 4;
  const Bits exponent = ((Bits)x.v - (Bits)T(0.7071067811865476).v) >> mantissa;
  const T m =
      T::of((typename T::Vector)((Bits)x.v - exponent * (typename T::Integer(1) << mantissa)));
  const T n = T::of(__builtin_convertvector(exponent, typename T::Vector));
  const T z = (m - 1.0) / (m + 1.0);
  T series = 0.0;
  FEDMN_UNROLL for (int k = terms; k >= 0; --k) series = series * (z * z) + 2.0 / (2 * k + 1);
  return n * ln2_high + (n * ln2_low + z * series);
}

// x = n π + r with |r| ≤ π/2, and both series of r.
template <int N>
FEDMN_INLINE void sine_cosine(Lanes<double, N> x, Lanes<double, N>& sine,
                              Lanes<double, N>& cosine) {
  using T = Lanes<double, N>;
  constexpr double rounder = 1.5 * (1ull << 52);
  const T shifted = x * 0.3183098861837907 + rounder, n = shifted - rounder;
  const T r = x - n * 3.1415926534682512 - n * 1.2154201013012384e-10, square = r * r;
  double coefficient = 1.0;
  FEDMN_UNROLL for (int k = 2; k <= 23; ++k) coefficient /= k;
  sine = cosine = 0.0;
  FEDMN_UNROLL for (int k = 23; k > 0; k -= 2) {
    sine = coefficient - square * sine;
    coefficient *= k;
    cosine = coefficient - square * cosine;
    coefficient *= k - 1;
  }
  const T sign = select(((typename T::Mask)shifted.v & 1) != 0, T(-1.0), T(1.0));
  sine *= sign * r;
  cosine *= sign;
}

// xᵐ for x ≥ 0 and m > 0.
template <class T>
FEDMN_INLINE T power(T x, double m) {
  return select(x > tiny<T>, exp(m * log(larger(x, T(tiny<T>)))), T(0.0));
}

}  // namespace fedmn
