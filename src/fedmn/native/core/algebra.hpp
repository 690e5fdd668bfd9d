// Small vectors and symmetric matrices. Tensors are Mandel vectors: 11, 22, 33, 12, 13, 23.
#pragma once
#include <array>

#include "lanes.hpp"

namespace fedmn {

constexpr double sqrt_half = 0.7071067811865476;

template <class T>
using Mandel = std::array<T, 6>;
template <class T>
using Vector3 = std::array<T, 3>;

template <class T, std::size_t N>
FEDMN_INLINE T dot(const std::array<T, N>& a, const std::array<T, N>& b) {
  T sum = a[0] * b[0];
  FEDMN_UNROLL for (std::size_t i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
}

template <class T, std::size_t N>
FEDMN_INLINE T norm(const std::array<T, N>& a) {
  return sqrt(dot(a, a));
}

template <class T, std::size_t N>
FEDMN_INLINE std::array<T, N> minus(const std::array<T, N>& a, const std::array<T, N>& b) {
  std::array<T, N> out;
  FEDMN_UNROLL for (std::size_t i = 0; i < N; ++i) out[i] = a[i] - b[i];
  return out;
}

// a + factor b
template <class T, std::size_t N, class Factor>
FEDMN_INLINE std::array<T, N> plus(const std::array<T, N>& a, Factor factor,
                                   const std::array<T, N>& b) {
  std::array<T, N> out;
  FEDMN_UNROLL for (std::size_t i = 0; i < N; ++i) out[i] = a[i] + factor * b[i];
  return out;
}

template <class T, std::size_t N>
FEDMN_INLINE std::array<T, N> choose(MaskOf<T> where, const std::array<T, N>& a,
                                     const std::array<T, N>& b) {
  std::array<T, N> out;
  FEDMN_UNROLL for (std::size_t i = 0; i < N; ++i) out[i] = select(where, a[i], b[i]);
  return out;
}

// Entry by entry. For a whole array, the compiler would spill its registers and call memcpy.
template <class T, std::size_t N>
FEDMN_INLINE void assign(std::array<T, N>& to, const std::array<T, N>& from) {
  FEDMN_UNROLL for (std::size_t i = 0; i < N; ++i) to[i] = from[i];
}

// The lower triangle, row by row.
template <class T, int N>
struct Symmetric {
  std::array<T, N*(N + 1) / 2> entries;

  static constexpr int index(int i, int j) {
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
  }
  FEDMN_INLINE T& operator()(int i, int j) { return entries[index(i, j)]; }
  FEDMN_INLINE const T& operator()(int i, int j) const { return entries[index(i, j)]; }

  FEDMN_INLINE std::array<T, N> row(int i) const {
    std::array<T, N> out;
    FEDMN_UNROLL for (int j = 0; j < N; ++j) out[j] = (*this)(i, j);
    return out;
  }
};

template <class T>
using Stiffness = Symmetric<T, 6>;

// L D Lᵀ of a positive semidefinite matrix. No pivot falls below `floor`, so that pores and
// perfect plasticity give finite answers while regular matrices are solved exactly.
template <class T, int N>
struct Factorization {
  Symmetric<T, N> l;  // with 1/D on the diagonal

  Factorization() = default;
  FEDMN_INLINE Factorization(const Symmetric<T, N>& a, double floor) : l(a) {
    FEDMN_UNROLL for (int k = 0; k < N; ++k) {
      l(k, k) = 1.0 / larger(l(k, k), T(floor));
      FEDMN_UNROLL for (int i = N - 1; i > k; --i) {
        const T factor = l(i, k) * l(k, k);
        FEDMN_UNROLL for (int j = k + 1; j <= i; ++j) l(i, j) -= factor * l(j, k);
        l(i, k) = factor;
      }
    }
  }

  // L⁻¹ x
  FEDMN_INLINE std::array<T, N> forward(std::array<T, N> x) const {
    FEDMN_UNROLL for (int i = 1; i < N; ++i) {
      FEDMN_UNROLL for (int j = 0; j < i; ++j) x[i] -= l(i, j) * x[j];
    }
    return x;
  }

  // factor D⁻¹ x
  template <class Factor>
  FEDMN_INLINE std::array<T, N> scale(Factor factor, std::array<T, N> x) const {
    FEDMN_UNROLL for (int i = 0; i < N; ++i) x[i] *= factor * l(i, i);
    return x;
  }

  // L⁻ᵀ x
  FEDMN_INLINE std::array<T, N> backward(std::array<T, N> x) const {
    FEDMN_UNROLL for (int i = N - 2; i >= 0; --i) {
      FEDMN_UNROLL for (int j = i + 1; j < N; ++j) x[i] -= l(j, i) * x[j];
    }
    return x;
  }

  FEDMN_INLINE std::array<T, N> solve(const std::array<T, N>& x) const {
    return backward(scale(1.0, forward(x)));
  }
};

}  // namespace fedmn
