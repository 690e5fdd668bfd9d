// The strain ε = B u of both schemes and its transpose, plane by plane.
//
// staggered: normal strains by forward differences, shear strains by backward differences.
// rotated:   the gradient of the trilinear element at the voxel's center (Willot 2015).
//
// A plane of a field is (components, ny, nz). Displacements and forces have a plane on either side.
#pragma once
#include "algebra.hpp"
#include "shuffles.hpp"

namespace fedmn {

// The voxels of a plane that are in the lanes, with their periodic neighbors.
template <class T>
struct Neighborhood {
  using S = typename T::Scalar;
  std::ptrdiff_t rows[3];  // where the rows y − 1, y and y + 1 start
  int z, nz;

  FEDMN_INLINE T operator()(const S* sheet, int dy = 0, int dz = 0) const {
    const S* row = sheet + rows[1 + dy];
    if (dz < 0 && z == 0)
      return shuffle(T(row[nz - 1]), T::load(row), [](int l) { return l ? l - 1 + T::width : 0; });
    if (dz > 0 && z + T::width == nz)
      return shuffle(T::load(row + z), T(row[0]), [](int l) { return l + 1; });
    return T::load(row + z + dz);
  }
  FEDMN_INLINE void set(S* sheet, T value) const { value.store(sheet + rows[1] + z); }
  FEDMN_INLINE void add(S* sheet, T value) const { set(sheet, (*this)(sheet) + value); }
};

class Stencil {
 public:
  Stencil(bool rotated, int ny, int nz, const Vector3<double>& spacing)
      : rotated_(rotated), ny_(ny), nz_(nz), size_(std::ptrdiff_t(ny) * nz) {
    for (int j = 0; j < 3; ++j) factors_[j] = (rotated ? 0.25 : 1.0) / spacing[j];
  }

  std::size_t plane_size() const { return size_; }

  // strain = mean + B u.
  template <class S>
  void strain(const S* u, const Mandel<double>& mean, S* strain) const {
    const std::ptrdiff_t n = size_;
    const S h[3] = {S(factors_[0]), S(factors_[1]), S(factors_[2])};
    std::array<S, 6> e;
    std::copy(mean.begin(), mean.end(), e.begin());
    const auto sweep = [&](auto differences) {
      for_each_voxel<S>([=](auto at) __attribute__((always_inline)) {
        decltype(at(u)) d[3][3];
        FEDMN_UNROLL for (int i = 0; i < 3; ++i) differences(at, i, u + i * n, d[i]);
        FEDMN_UNROLL for (int i = 0; i < 3; ++i) {
          FEDMN_UNROLL for (int j = i; j < 3; ++j) {
            const int c = component(i, j);
            const auto part = h[j] * d[i][j];
            at.set(strain + c * n, e[c] + (i == j ? part : sqrt_half * (part + h[i] * d[j][i])));
          }
        }
      });
    };
    if (rotated_) {
      sweep([=](auto at, int, const S* here, auto* d) __attribute__((always_inline)) {
        decltype(at(u)) sum[2][2], across = 0.0;
        FEDMN_UNROLL for (int corner = 0; corner < 4; ++corner) {
          const auto a = at(here, corner / 2, corner % 2),
                     b = at(here + 3 * n, corner / 2, corner % 2);
          sum[corner / 2][corner % 2] = a + b;
          across = corner ? across + (b - a) : b - a;
        }
        const auto diagonal = sum[1][1] - sum[0][0], other = sum[1][0] - sum[0][1];
        d[0] = across, d[1] = diagonal + other, d[2] = diagonal - other;
      });
    } else {
      sweep([=](auto at, int i, const S* here, auto* d) __attribute__((always_inline)) {
        FEDMN_UNROLL for (int j = 0; j < 3; ++j) {
          const int step = i == j ? 1 : -1;
          const auto there = at(here + (j == 0) * step * 3 * n, (j == 1) * step, (j == 2) * step);
          d[j] = i == j ? there - at(here) : at(here) - there;
        }
      });
    }
  }

  // force += Bᵀ stress. With `clear`, the force of the next plane starts from zero.
  template <class S>
  void add_force(const S* stress, S* force, bool clear) const {
    const std::ptrdiff_t n = size_;
    S w[3][3];
    for (int i = 0; i < 9; ++i) w[i / 3][i % 3] = factors_[i % 3] * (i % 4 ? sqrt_half : 1.0);
    // One component at a time: all at once are more streams than the cache has ways.
    const auto sweep = [&](auto index) {
      constexpr int i = decltype(index)::value;
      const S* s[3] = {stress + component(i, 0) * n, stress + component(i, 1) * n,
                       stress + component(i, 2) * n};
      S *here = force + i * n, *next = here + 3 * n;
      if (rotated_) {
        for_each_voxel<S>([=](auto at) __attribute__((always_inline)) {
          const auto across =
              w[i][0] * ((at(s[0]) + at(s[0], -1, -1)) + (at(s[0], -1, 0) + at(s[0], 0, -1)));
          const auto within =
              w[i][1] * ((at(s[1], -1, -1) - at(s[1])) + (at(s[1], -1, 0) - at(s[1], 0, -1))) +
              w[i][2] * ((at(s[2], -1, -1) - at(s[2])) - (at(s[2], -1, 0) - at(s[2], 0, -1)));
          at.add(here, within - across);
          clear ? at.set(next, within + across) : at.add(next, within + across);
        });
      } else {
        for_each_voxel<S>([=](auto at) __attribute__((always_inline)) {
          const auto across = w[i][0] * at(s[0]);
          const auto along_y = i == 1 ? at(s[1], -1, 0) - at(s[1]) : at(s[1]) - at(s[1], 1, 0);
          const auto along_z = i == 2 ? at(s[2], 0, -1) - at(s[2]) : at(s[2]) - at(s[2], 0, 1);
          at.add(here, (i ? across : -across) + w[i][1] * along_y + w[i][2] * along_z);
          if (i) at.add(here - 3 * n, -across);
          if (clear) at.set(next, i ? 0.0 : across);
          if (!clear && !i) at.add(next, across);
        });
      }
    };
    sweep(std::integral_constant<int, 0>());
    sweep(std::integral_constant<int, 1>());
    sweep(std::integral_constant<int, 2>());
  }

 private:
  static constexpr int component(int i, int j) { return i == j ? i : i + j + 2; }

  template <class S, class Visit>
  FEDMN_INLINE void for_each_voxel(Visit visit) const {
    using T = FieldLanes<S>;
    const int ny = ny_, nz = nz_;
    for (std::ptrdiff_t y = 0; y < ny; ++y) {
      const std::ptrdiff_t below = (y ? y - 1 : ny - 1) * nz, above = (y + 1 < ny ? y + 1 : 0) * nz;
      int z = 0;
      for (; z + T::width <= nz; z += T::width)
        visit(Neighborhood<T>{{below, y * nz, above}, z, nz});
      for (; z < nz; ++z) visit(Neighborhood<Lanes<S, 1>>{{below, y * nz, above}, z, nz});
    }
  }

  bool rotated_;
  int ny_, nz_;
  std::ptrdiff_t size_;
  Vector3<double> factors_;  // of a difference along each axis
};

}  // namespace fedmn
