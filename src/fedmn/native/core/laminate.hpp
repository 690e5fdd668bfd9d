// The two-phase laminate. With the jump a and N a = sym(a ⊗ n), the layers have the strains
//   ε₁ = ε + c₂ N a,   ε₂ = ε − c₁ N a,
// and are in equilibrium where Nᵀ(σ₁ − σ₂) = 0.
#pragma once
#include "response.hpp"

namespace fedmn {

template <class T>
struct Normal {
  Vector3<T> n, half;  // half = n/√2

  Normal() = default;
  FEDMN_INLINE Normal(T x, T y, T z)
      : n{x, y, z}, half{sqrt_half * x, sqrt_half * y, sqrt_half * z} {}

  // N a
  FEDMN_INLINE Mandel<T> strain(const Vector3<T>& a) const {
    return {n[0] * a[0],
            n[1] * a[1],
            n[2] * a[2],
            half[1] * a[0] + half[0] * a[1],
            half[2] * a[0] + half[0] * a[2],
            half[2] * a[1] + half[1] * a[2]};
  }

  // Nᵀ σ
  FEDMN_INLINE Vector3<T> traction(const Mandel<T>& s) const {
    return {n[0] * s[0] + half[1] * s[3] + half[2] * s[4],
            n[1] * s[1] + half[0] * s[3] + half[2] * s[5],
            n[2] * s[2] + half[0] * s[4] + half[1] * s[5]};
  }
};

template <class T>
using Matrix63 = std::array<Vector3<T>, 6>;

template <class T>
FEDMN_INLINE Mandel<T> column(const Matrix63<T>& m, int j) {
  return {m[0][j], m[1][j], m[2][j], m[3][j], m[4][j], m[5][j]};
}

// The laminate of two stiffnesses, C = ⟨C⟩ − c₁c₂ D A⁻¹ Dᵀ, with the parts that callers reuse.
template <class T>
struct Laminate {
  Stiffness<T> contrast;         // ΔC = C₁ − C₂
  Matrix63<T> coupling;          // D = ΔC N
  Matrix63<T> mixed;             // (c₂C₁ + c₁C₂) N
  Factorization<T, 3> acoustic;  // A = Nᵀ (c₂C₁ + c₁C₂) N
  Matrix63<T> weighted;          // c₁c₂ D A⁻¹, row by row, but for the backward substitution

  // Turns `first` into the laminate's stiffness.
  template <class Fraction>
  FEDMN_INLINE Laminate(Stiffness<T>& first, const Stiffness<T>& second, Fraction c1,
                        const Normal<T>& normal, double floor)
      : contrast{minus(first.entries, second.entries)},
        acoustic(project(second, 1.0 - c1, normal), floor) {
    Matrix63<T> reduced;
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      reduced[i] = acoustic.forward(coupling[i]);
      weighted[i] = acoustic.scale(c1 * (1.0 - c1), reduced[i]);
      FEDMN_UNROLL for (int j = 0; j <= i; ++j) {
        T entry = second(i, j) + c1 * contrast(i, j);
        FEDMN_UNROLL for (int k = 0; k < 3; ++k) entry -= weighted[i][k] * reduced[j][k];
        first(i, j) = entry;
      }
    }
  }

 private:
  template <class Fraction>
  FEDMN_INLINE Symmetric<T, 3> project(const Stiffness<T>& second, Fraction c2,
                                       const Normal<T>& normal) {
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      coupling[i] = normal.traction(contrast.row(i));
      mixed[i] = plus(normal.traction(second.row(i)), c2, coupling[i]);
    }
    Symmetric<T, 3> a;
    FEDMN_UNROLL for (int j = 0; j < 3; ++j) {
      const Vector3<T> projected = normal.traction(column(mixed, j));
      FEDMN_UNROLL for (int i = j; i < 3; ++i) a(i, j) = projected[i];
    }
    return a;
  }
};

// The same for a law's tangent and an isotropic one, with half of the work. For
// C = λ 1 ⊗ 1 + 2μ I − s d ⊗ d,
//   C N = λ 1 ⊗ n + 2μ N − s d ⊗ Nᵀd,   Nᵀ C N = μ I + (λ + μ) n ⊗ n − s Nᵀd ⊗ Nᵀd.
// Unless it `Softens`, the law is isotropic too.
template <class T, bool Softens>
struct LeafLaminate {
  Factorization<T, 3> acoustic;
  Matrix63<T> weighted;

  // The law has the given share of the volume. `sign` is 1 if it is the first layer, and else −1.
  FEDMN_INLINE LeafLaminate(const Tangent<T>& law, const Tangent<T>& isotropic, T share, T sign,
                            const Normal<T>& normal, double floor, Stiffness<T>& stiffness)
      : acoustic(project(law, isotropic, share, normal), floor) {
    const T lame = law.lame() - isotropic.lame(), shear = 2.0 * (law.shear - isotropic.shear);
    const T mean_lame = isotropic.lame() + share * lame, softening = law.softening;
    const T mean_shear = 2.0 * isotropic.shear + share * shear;
    const Vector3<T> along = normal.traction(law.direction);
    Matrix63<T> reduced;
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      Vector3<T> row;
      FEDMN_UNROLL for (int k = 0; k < 3; ++k) {
        // Adding to −0 costs nothing, and adding to +0 does.
        row[k] = Softens ? -(sign * softening * along[k]) * law.direction[i] : T(-0.0);
        if (i < 3) row[k] += sign * lame * normal.n[k];
        if (i == k) row[k] += sign * shear * normal.n[k];
        // The shear component i has the axes k and i − 2 − k.
        if (i >= 3 && k != 5 - i) row[k] += sign * shear * normal.half[i - 2 - k];
      }
      reduced[i] = acoustic.forward(row);
      weighted[i] = acoustic.scale(share * (1.0 - share), reduced[i]);
      FEDMN_UNROLL for (int j = 0; j <= i; ++j) {
        T entry = Softens ? -(share * softening * law.direction[i]) * law.direction[j] : T(-0.0);
        if (i < 3) entry += mean_lame;
        if (i == j) entry += mean_shear;
        FEDMN_UNROLL for (int k = 0; k < 3; ++k) entry -= weighted[i][k] * reduced[j][k];
        stiffness(i, j) = entry;
      }
    }
  }

 private:
  static FEDMN_INLINE Symmetric<T, 3> project(const Tangent<T>& law, const Tangent<T>& isotropic,
                                              T share, const Normal<T>& normal) {
    const T rest = 1.0 - share, shear = share * isotropic.shear + rest * law.shear;
    const T axial = share * isotropic.lame() + rest * law.lame() + shear;
    const Vector3<T> along = normal.traction(law.direction);
    Symmetric<T, 3> a;
    FEDMN_UNROLL for (int i = 0; i < 3; ++i) {
      FEDMN_UNROLL for (int j = 0; j <= i; ++j) {
        a(i, j) = axial * normal.n[i] * normal.n[j];
        if (Softens) a(i, j) -= rest * law.softening * along[i] * along[j];
      }
      a(i, i) += shear;
    }
    return a;
  }
};

// Pivots below this fraction of the stiffest modulus are taken for rounding.
template <class T>
constexpr double pivot_floor = sizeof(typename ScalarOf<T>::type) == 8 ? 1e-12 : 1e-6;

}  // namespace fedmn
