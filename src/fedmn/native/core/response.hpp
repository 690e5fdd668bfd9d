// What a law answers to a strain. Tensors are Mandel vectors in the order 11, 22, 33, 12, 13, 23.
#pragma once
#include <array>

#include "lanes.hpp"

namespace fedmn {

constexpr double sqrt_half = 0.7071067811865476;

template <class T>
using Mandel = std::array<T, 6>;

template <class T, std::size_t N>
FEDMN_INLINE T dot(const std::array<T, N>& a, const std::array<T, N>& b) {
  T sum = a[0] * b[0];
#pragma GCC unroll 6
  for (std::size_t i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
}

// Isotropic minus rank one: C = 3 bulk P₁ + 2 shear P₂ − softening direction ⊗ direction.
template <class T>
struct Tangent {
  T bulk, shear, softening;
  Mandel<T> direction;  // deviatoric and of unit length wherever softening is not zero

  FEDMN_INLINE T lame() const { return bulk - (2.0 / 3.0) * shear; }

  FEDMN_INLINE Mandel<T> operator()(const Mandel<T>& strain) const {
    const T pressure = lame() * (strain[0] + strain[1] + strain[2]);
    const T along = softening * dot(direction, strain);
    Mandel<T> stress;
#pragma GCC unroll 6
    for (int i = 0; i < 6; ++i) {
      stress[i] = 2.0 * shear * strain[i] - along * direction[i];
      if (i < 3) stress[i] += pressure;
    }
    return stress;
  }
};

template <class T>
struct Response {
  Mandel<T> stress;
  Tangent<T> tangent;
  T energy;  // the step's condensed potential: convex in the strain, with the stress as gradient
};

}  // namespace fedmn
