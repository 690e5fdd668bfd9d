// The Green operator of a reference medium, with the transform along x there and back.
//
// With the symbol k of the forward differences, an isotropic medium has
//   z = M r = (r − longitudinal k̄ (kᵀr)/|k|²) / (G |k|²),   and z = 0 where k = 0.
// A soft direction, with N : ε = wᵀu, takes G w̄ wᵀ from M⁻¹. By Sherman and Morrison's formula,
// z = M (r + w̄ γ) with γ = G wᵀM r / (1 − G wᵀM w̄).
#pragma once
#include <array>

#include "spectrum.hpp"

namespace fedmn {

struct ReferenceMedium {
  double longitudinal;  // 1 − G/(K + 4G/3)
  double scale;         // 1/G, with the transforms' normalization
  // The real and the imaginary part of w, from those of k.
  std::array<std::array<std::array<double, 3>, 3>, 2> soft;
};

// k_j is the product over the axes of `[axis][frequency][j]`.
using Symbols = std::array<std::vector<std::array<std::complex<double>, 3>>, 3>;

// One thread's transforms and work space.
template <class S>
class Green {
  using T = FieldLanes<S>;
  using C = Complex<T>;
  using Triple = std::array<C, 3>;
  using Factors = std::array<std::complex<S>, 3>;

 public:
  // Some of the planes of a range of tiles: (tiles, planes, 3, tile_length).
  struct Piece {
    C* data;
    int planes;
  };

  SheetTransform<S> sheets;

  Green(const Symbols& symbols, const ReferenceMedium& medium)
      : sheets(symbols[1].size(), symbols[2].size()),
        nx_(symbols[0].size()),
        along_x_(nx_),
        medium_(medium),
        x_(permuted(symbols[0], along_x_.position)),
        z_(permuted(symbols[2], sheets.position_z())),
        y_(sheets.groups, Triple{}),
        occurrences_(sheets.groups, 0.0),
        lines_(3 * (nx_ | 1)) {
    for (int k = 0; 2 * k <= sheets.ny; ++k) {
      const int group = k / T::width, l = k % T::width;
      set_lane(occurrences_[group], l, 2 * k % sheets.ny ? 2 : 1);
      for (int j = 0; j < 3; ++j) {
        set_lane(y_[group][j].re, l, symbols[1][k][j].real());
        set_lane(y_[group][j].im, l, symbols[1][k][j].imag());
      }
    }
  }

  int planes() const { return nx_; }
  int tiles() const { return sheets.groups * sheets.tiles_per_group; }

  // Turns r into z in `count` tiles, which start with the tile `first`. Returns Σ r̄·z.
  double solve(std::vector<Piece> pieces, int first, int count) {
    const bool isotropic = medium_.soft == decltype(medium_.soft){};
    double product = 0.0;
    for (int tile = first; tile < first + count; ++tile) {
      const int group = tile / sheets.tiles_per_group;
      const int z = tile % sheets.tiles_per_group * tile_length;
      for (int i = 0; i < std::min(tile_length, sheets.nz - z); ++i) {
        Triple yz;
        for (int j = 0; j < 3; ++j) yz[j] = y_[group][j] * broadcast<T>(z_[z + i][j]);
        for_each_mode(pieces, i, [](C& line, const C& stored) { line = stored; });
        for (int j = 0; j < 3; ++j) along_x_.forward(line(j));
        const C* ahead = pieces[0].data + 3 * pieces[0].planes * (tile_length + i);
        const T sum = isotropic ? apply<false>(yz, ahead) : apply<true>(yz, ahead);
        product += sum_of_lanes(occurrences_[group] * sum);
        for (int j = 0; j < 3; ++j) along_x_.inverse(line(j));
        for_each_mode(pieces, i, [](const C& line, C& stored) { stored = line; });
      }
      for (Piece& piece : pieces) piece.data += 3 * piece.planes * tile_length;
    }
    return product;
  }

 private:
  static std::vector<Factors> permuted(const Symbols::value_type& symbols,
                                       const std::vector<int>& position) {
    std::vector<Factors> out(symbols.size());
    for (std::size_t k = 0; k < out.size(); ++k)
      for (int j = 0; j < 3; ++j) out[position[k]][j] = std::complex<S>(symbols[k][j]);
    return out;
  }

  C* line(int component) { return &lines_[component * (nx_ | 1)]; }

  template <class Visit>
  FEDMN_INLINE void for_each_mode(const std::vector<Piece>& pieces, int i, Visit visit) {
    C* lines[3] = {line(0), line(1), line(2)};
    for (const Piece piece : pieces) {
      C* stored = piece.data + i;
      for (int x = 0; x < piece.planes; ++x)
        FEDMN_UNROLL for (int j = 0; j < 3; ++j, stored += tile_length) visit(*lines[j]++, *stored);
    }
  }

  static FEDMN_INLINE C product(const Triple& a, const Triple& b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }
  static FEDMN_INLINE T real_product(const Triple& a, const Triple& b) {
    return inner(a[0], b[0]) + inner(a[1], b[1]) + inner(a[2], b[2]);
  }
  static FEDMN_INLINE T reciprocal(T x) { return select(x > 0.0, 1.0 / x, T(0.0)); }

  // Meanwhile, a part of the next tile is fetched from `ahead`.
  template <bool Soft>
  T apply(const Triple yz, const C* ahead) {
    C* lines[3] = {line(0), line(1), line(2)};
    const T longitudinal = medium_.longitudinal, scale = medium_.scale;
    T soft[2][3][3], sum = 0.0;
    for (int i = 0; i < 18; ++i)
      soft[i / 9][i / 3 % 3][i % 3] = medium_.soft[i / 9][i / 3 % 3][i % 3];
    for (int x = 0; x < nx_; ++x) {
      Triple k, r;
      FEDMN_UNROLL for (int j = 0; j < 3; ++j) {
        __builtin_prefetch(ahead + 3 * x + j, 0, 2);
        k[j] = yz[j] * broadcast<T>(x_[x][j]);
        r[j] = lines[j][x];
      }
      const T square = real_product(k, k), inverse = reciprocal(square);
      const T along = longitudinal * inverse;
      C divergence = product(k, r);
      if constexpr (Soft) {
        Triple w;
        FEDMN_UNROLL for (int j = 0; j < 3; ++j) {
          const T *re = soft[0][j], *im = soft[1][j];
          w[j] = {re[0] * k[0].re + re[1] * k[1].re + re[2] * k[2].re,
                  im[0] * k[0].im + im[1] * k[1].im + im[2] * k[2].im};
        }
        const C wk = product(w, {conjugate(k[0]), conjugate(k[1]), conjugate(k[2])});
        const T rest = square - real_product(w, w) + along * inner(wk, wk);
        const C gamma = reciprocal(rest) * (product(w, r) - along * (wk * divergence));
        FEDMN_UNROLL for (int j = 0; j < 3; ++j) r[j] = r[j] + conjugate(w[j]) * gamma;
        divergence = divergence + conjugate(wk) * gamma;
      }
      T work = 0.0;
      FEDMN_UNROLL for (int j = 0; j < 3; ++j) {
        const C z = scale * inverse * (r[j] - conjugate(k[j]) * (along * divergence));
        work += inner(lines[j][x], z);
        lines[j][x] = z;
      }
      sum += work;
    }
    return sum;
  }

  int nx_;
  Fourier<T> along_x_;
  ReferenceMedium medium_;
  std::vector<Factors> x_, z_;
  std::vector<Triple> y_;
  std::vector<T> occurrences_;  // of each k_y in the whole spectrum
  std::vector<C> lines_;
};

}  // namespace fedmn
