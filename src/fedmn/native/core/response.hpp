// What a law answers to a strain.
#pragma once
#include "algebra.hpp"

namespace fedmn {

// Isotropic minus rank one: C = 3 bulk P₁ + 2 shear P₂ − softening direction ⊗ direction.
template <class T>
struct Tangent {
  T bulk, shear, softening;
  Mandel<T> direction;  // a unit deviator, plus a multiple of 1 if the flow changes the volume

  FEDMN_INLINE T lame() const { return bulk - (2.0 / 3.0) * shear; }

  FEDMN_INLINE Mandel<T> operator()(const Mandel<T>& strain) const {
    const T pressure = lame() * (strain[0] + strain[1] + strain[2]);
    const T along = softening * dot(direction, strain);
    Mandel<T> stress;
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      stress[i] = 2.0 * shear * strain[i] - along * direction[i];
      if (i < 3) stress[i] += pressure;
    }
    return stress;
  }

  FEDMN_INLINE Stiffness<T> matrix() const {
    Stiffness<T> c;
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      const T along = -softening * direction[i];
      FEDMN_UNROLL for (int j = 0; j <= i; ++j) {
        c(i, j) = along * direction[j];
        if (i < 3) c(i, j) += lame();
        if (i == j) c(i, j) += 2.0 * shear;
      }
    }
    return c;
  }
};

template <class T>
struct Response {
  Mandel<T> stress;
  Tangent<T> tangent;
  T energy;  // the step's condensed potential: convex in the strain, with the stress as gradient
};

}  // namespace fedmn
