// The Fourier transform over y and z of real sheets (ny, nz), each one component of one plane.
//
//  1. Along y, with z in the lanes. Two neighboring vectors are the real and the imaginary part of
//     one transform Z = A + iB, told apart by A(k) = (Z(k) + Z̄(−k))/2, B(k) = (Z(k) − Z̄(−k))/2i.
//  2. Transpose, so that a group of k_y ≤ ny/2 is in the lanes, and transform along z.
//
// The spectrum has the shape (tiles, sheets, tile_length) of complex vectors. A tile is one group
// of k_y at a few k_z, so the transform along x finds all that it needs in one piece of memory.
#pragma once
#include "fourier.hpp"
#include "shuffles.hpp"

namespace fedmn {

constexpr int tile_length = 4;

constexpr int divide_up(int a, int b) { return (a + b - 1) / b; }

template <class S>
class SheetTransform {
  using T = FieldLanes<S>;
  using C = Complex<T>;
  static constexpr int width = T::width;

 public:
  const int ny, nz, groups, tiles_per_group;

  SheetTransform(int ny, int nz)
      : ny(ny),
        nz(nz),
        groups(divide_up(ny / 2 + 1, width)),
        tiles_per_group(divide_up(nz, tile_length)),
        along_y_(ny),
        along_z_(nz),
        blocks_(divide_up(nz, 2 * width)),
        pitch_((ny + 1) | 1),  // odd, or the blocks would share their places in the cache
        columns_(std::size_t(blocks_) * pitch_, C{0.0, 0.0}),
        line_(blocks_ * 2 * width, C{0.0, 0.0}) {
    // Lanes past ny/2 use the spare entry at the end of each column.
    for (int k = 0; k < groups * width; ++k) {
      plus_k_.push_back(2 * k <= ny ? along_y_.position[k] : ny);
      minus_k_.push_back(2 * k <= ny ? along_y_.position[(ny - k) % ny] : ny);
    }
  }

  const std::vector<int>& position_z() const { return along_z_.position; }

  // Gives twice the transform. `tile_pitch` is the distance from one tile to the next.
  void forward(const S* sheet, C* spectrum, std::size_t tile_pitch) {
    for_each_block([&](C& block, std::size_t at, int count) { copy(&block, sheet + at, count); });
    for (int b = 0; b < blocks_; ++b) {
      along_y_.forward(column(b));
      column(b)[ny] = {0.0, 0.0};
    }
    for (int g = 0; g < groups; ++g, spectrum += tiles_per_group * tile_pitch) {
      for (int b = 0; b < blocks_; ++b) {
        prefetch(spectrum, tile_pitch, b);
        separate(column(b), g, &line_[2 * width * b]);
      }
      along_z_.forward(line_.data());
      for (int t = 0; t < tiles_per_group; ++t) FEDMN_UNROLL for (int i = 0; i < tile_length; ++i) {
          spectrum[t * tile_pitch + i] = line_[t * tile_length + i];
        }
    }
  }

  // sheet = keep·sheet + weight·(the inverse transform).
  void inverse(const C* spectrum, std::size_t tile_pitch, S* sheet, double keep, double weight) {
    for (int g = 0; g < groups; ++g) {
      for (int t = 0; t < tiles_per_group; ++t, spectrum += tile_pitch)
        FEDMN_UNROLL for (int i = 0; i < tile_length; ++i) line_[t * tile_length + i] = spectrum[i];
      std::fill(line_.begin() + nz, line_.end(), C{0.0, 0.0});
      along_z_.inverse(line_.data());
      for (int b = 0; b < blocks_; ++b) {
        if (g + 1 < groups) prefetch(spectrum, tile_pitch, b);
        merge(&line_[2 * width * b], g, column(b));
      }
    }
    for (int b = 0; b < blocks_; ++b) along_y_.inverse(column(b));
    const T old_factor = keep, new_factor = weight;
    for_each_block([&](C& block, std::size_t at, int count) {
      C values;
      copy(&values, sheet + at, count);
      values = old_factor * values + new_factor * block;
      copy(sheet + at, &values, count);
    });
  }

 private:
  C* column(int block) { return &columns_[std::size_t(block) * pitch_]; }

  // Visits the sheet in the order of memory. A row's last block may have fewer numbers.
  template <class Visit>
  FEDMN_INLINE void for_each_block(Visit visit) {
    const int whole = nz / (2 * width), rest = nz % (2 * width);
    const std::size_t pitch = pitch_;
    for (int y = 0; y < ny; ++y) {
      C* block = &columns_[y];
      std::size_t at = std::size_t(y) * nz;
      for (int b = 0; b < whole; ++b, block += pitch, at += 2 * width) visit(*block, at, 2 * width);
      if (rest) visit(*block, at, rest);
    }
  }

  static FEDMN_INLINE void copy(C* to, const S* from, int count) {
    *to = {count >= width ? T::load(from) : 0.0, count == 2 * width ? T::load(from + width) : 0.0};
    for (int l = count / width * width; l < count; ++l) reinterpret_cast<S*>(to)[l] = from[l];
  }

  static FEDMN_INLINE void copy(S* to, const C* from, int count) {
    if (count >= width) from->re.store(to);
    if (count == 2 * width) from->im.store(to + width);
    for (int l = count / width * width; l < count; ++l) to[l] = reinterpret_cast<const S*>(from)[l];
  }

  // The tiles of one block of z. They lie too far apart for the processor to foresee them.
  FEDMN_INLINE void prefetch(const C* spectrum, std::size_t tile_pitch, int block) const {
    for (int z = 2 * width * block; z < std::min(nz, 2 * width * (block + 1)); ++z)
      __builtin_prefetch(spectrum + z / tile_length * tile_pitch + z % tile_length, 0, 2);
  }

  FEDMN_INLINE void separate(const C* column, int group, C* line) const {
    const int *plus = &plus_k_[group * width], *minus = &minus_k_[group * width];
    const auto part = [&](C* to, T C::* member, auto combine) __attribute__((always_inline)) {
      T rows[width];
      FEDMN_UNROLL for (int l = 0; l < width; ++l) {
        rows[l] = combine(column[plus[l]], column[minus[l]]);
      }
      transpose(rows);
      FEDMN_UNROLL for (int l = 0; l < width; ++l) to[l].*member = rows[l];
    };
    part(line, &C::re, [](const C& p, const C& m) { return p.re + m.re; });
    part(line, &C::im, [](const C& p, const C& m) { return p.im - m.im; });
    part(line + width, &C::re, [](const C& p, const C& m) { return p.im + m.im; });
    part(line + width, &C::im, [](const C& p, const C& m) { return m.re - p.re; });
  }

  // Z(k) = A(k) + iB(k), and Z(−k) = Ā(k) + iB̄(k).
  FEDMN_INLINE void merge(const C* line, int group, C* column) const {
    const int *plus = &plus_k_[group * width], *minus = &minus_k_[group * width];
    const auto part = [&](const int* at, T C::* member,
                          auto combine) __attribute__((always_inline)) {
      T rows[width];
      FEDMN_UNROLL for (int l = 0; l < width; ++l) rows[l] = combine(line[l], line[width + l]);
      transpose(rows);
      FEDMN_UNROLL for (int l = 0; l < width; ++l) column[at[l]].*member = rows[l];
    };
    part(plus, &C::re, [](const C& a, const C& b) { return a.re - b.im; });
    part(plus, &C::im, [](const C& a, const C& b) { return a.im + b.re; });
    part(minus, &C::re, [](const C& a, const C& b) { return a.re + b.im; });
    part(minus, &C::im, [](const C& a, const C& b) { return b.re - a.im; });
  }

  Fourier<T> along_y_, along_z_;
  int blocks_, pitch_;
  std::vector<C> columns_, line_;
  std::vector<int> plus_k_, minus_k_;
};

}  // namespace fedmn
