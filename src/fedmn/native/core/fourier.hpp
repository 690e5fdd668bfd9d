// Discrete Fourier transforms of any length, in place, one transform in each SIMD lane.
//
// `forward` decimates in frequency and `inverse` in time (Cooley and Tukey), so neither reorders:
// between the two, frequency k lies at `position[k]`. Neither is normalized.
#pragma once
#include <algorithm>
#include <complex>
#include <memory>
#include <vector>

#include "lanes.hpp"

namespace fedmn {

template <class T>
struct Complex {
  T re, im;

  friend FEDMN_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
  friend FEDMN_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
  friend FEDMN_INLINE Complex operator*(T a, Complex b) { return {a * b.re, a * b.im}; }
  friend FEDMN_INLINE Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend FEDMN_INLINE Complex conjugate(Complex a) { return {a.re, -a.im}; }
  friend FEDMN_INLINE Complex times_minus_i(Complex a) { return {a.im, -a.re}; }
  // Re(ā b)
  friend FEDMN_INLINE T inner(Complex a, Complex b) { return a.re * b.re + a.im * b.im; }
};

template <class T>
FEDMN_INLINE Complex<T> broadcast(std::complex<typename T::Scalar> z) {
  return {z.real(), z.imag()};
}

template <class T>
class Fourier {
  using C = Complex<T>;
  using Root = std::complex<typename T::Scalar>;

 public:
  std::vector<int> position;

  explicit Fourier(int length) : position(length, 0), length_(length) {
    for (int span = length; span > 1;) {
      const int radix = next_radix(span), stride = span / radix;
      Pass& pass = passes_.emplace_back(Pass{radix, stride});
      for (int p = 0; p < radix; ++p) pass.roots.push_back(root(p, radix));
      for (int j = 0; j < stride; ++j)
        for (int p = 1; p < radix; ++p) pass.twiddles.push_back(root(j * p, span));
      for (int k = 0; k < length; ++k) position[k] += k / (length / span) % radix * stride;
      if (radix > largest_direct_prime) prepare_convolution(pass);
      if (radix > 8) scratch_.resize(2 * radix);
      span = stride;
    }
  }

  void forward(C* x) {
    for (Pass& pass : passes_) dispatch<false>(pass, x);
  }

  void inverse(C* x) {
    for (auto pass = passes_.rbegin(); pass != passes_.rend(); ++pass) dispatch<true>(*pass, x);
  }

 private:
  struct Pass {
    int radix, stride;
    std::vector<Root> roots, twiddles;
    // For `convolve`.
    std::shared_ptr<Fourier> padded;
    std::vector<Root> chirp;
    std::vector<C> kernel, work;
  };

  static constexpr int largest_direct_prime = 61;

  static Root root(int k, int n) { return Root(std::polar(1.0, -2 * M_PI * k / n)); }

  // Odd primes ascending, then 2, 4 and 8: the last pass has no twiddles, and registers to spare.
  static int next_radix(int n) {
    for (int p = 3; p <= n; p += 2)
      if (n % p == 0) return p;
    return n <= 8 ? n : __builtin_ctz(n) % 3 == 0 ? 8 : 4;
  }

  template <bool Inverse>
  void dispatch(Pass& pass, C* x) {
    switch (pass.radix) {
      case 2:
        return run<Inverse, 2>(pass, x);
      case 3:
        return run<Inverse, 3>(pass, x);
      case 4:
        return run<Inverse, 4>(pass, x);
      case 5:
        return run<Inverse, 5>(pass, x);
      case 7:
        return run<Inverse, 7>(pass, x);
      case 8:
        return run<Inverse, 8>(pass, x);
      default:
        return run_large_prime<Inverse>(pass, x);
    }
  }

  // Swapping real and imaginary parts, before and after, turns a transform into its inverse.
  template <bool Inverse>
  static FEDMN_INLINE C swapped(const C& z) {
    return Inverse ? C{z.im, z.re} : C{z.re, z.im};
  }

  template <bool Inverse, int R>
  void run(const Pass& pass, C* x) {
    const std::ptrdiff_t stride = pass.stride;
    const Root *roots = pass.roots.data(), *twiddles = pass.twiddles.data();
    const auto butterfly = [&](C* at, const Root* w, auto twiddled) __attribute__((always_inline)) {
      C a[R], b[R];
      FEDMN_UNROLL for (int p = 0; p < R; ++p) {
        a[p] = swapped<Inverse>(at[p * stride]);
        if (Inverse && twiddled && p) a[p] = a[p] * broadcast<T>(w[p - 1]);
      }
      if constexpr (R % 2)
        odd_transform(std::integral_constant<int, R>(), roots, a, b);
      else
        even_transform<R, 1>(a, b);
      FEDMN_UNROLL for (int p = 0; p < R; ++p) {
        if (!Inverse && twiddled && p) b[p] = b[p] * broadcast<T>(w[p - 1]);
        at[p * stride] = swapped<Inverse>(b[p]);
      }
    };
    for (C *block = x, *end = x + length_; block != end; block += R * stride) {
      butterfly(block, twiddles, std::false_type());
      for (int j = 1; j < stride; ++j)
        butterfly(block + j, twiddles + j * (R - 1), std::true_type());
    }
  }

  template <bool Inverse>
  void run_large_prime(Pass& pass, C* x) {
    const int radix = pass.radix, stride = pass.stride;
    C *a = scratch_.data(), *b = a + radix;
    for (C* block = x; block != x + length_; block += radix * stride) {
      for (int j = 0; j < stride; ++j) {
        const Root* w = &pass.twiddles[j * (radix - 1)];
        for (int p = 0; p < radix; ++p) {
          a[p] = swapped<Inverse>(block[j + p * stride]);
          if (Inverse && p) a[p] = a[p] * broadcast<T>(w[p - 1]);
        }
        pass.padded ? convolve(pass, a, b) : odd_transform(radix, pass.roots.data(), a, b);
        for (int p = 0; p < radix; ++p) {
          if (!Inverse && p) b[p] = b[p] * broadcast<T>(w[p - 1]);
          block[j + p * stride] = swapped<Inverse>(b[p]);
        }
      }
    }
  }

  // Bluestein: with the chirp c_j = exp(−iπj²/n), b_k = c_k Σ (a_j c_j) c̄_(k−j). That is a
  // convolution, which transforms of a power of two take in n log n steps.
  static void convolve(Pass& pass, const C* a, C* b) {
    std::vector<C>& work = pass.work;
    for (int j = 0; j < pass.radix; ++j) work[j] = a[j] * broadcast<T>(pass.chirp[j]);
    std::fill(work.begin() + pass.radix, work.end(), C{0.0, 0.0});
    pass.padded->forward(work.data());
    for (std::size_t j = 0; j < work.size(); ++j) work[j] = work[j] * pass.kernel[j];
    pass.padded->inverse(work.data());
    for (int j = 0; j < pass.radix; ++j) b[j] = work[j] * broadcast<T>(pass.chirp[j]);
  }

  static void prepare_convolution(Pass& pass) {
    int length = 1;
    while (length < 2 * pass.radix - 1) length *= 2;
    pass.padded = std::make_shared<Fourier>(length);
    pass.work = pass.kernel = std::vector<C>(length, C{0.0, 0.0});
    for (std::int64_t j = 0; j < pass.radix; ++j) {
      pass.chirp.push_back(root(j * j % (2 * pass.radix), 2 * pass.radix));
      pass.kernel[j] = pass.kernel[(length - j) % length] =
          T(1.0 / length) * conjugate(broadcast<T>(pass.chirp[j]));
    }
    pass.padded->forward(pass.kernel.data());
  }

  // b = the transform of a[0], a[Step], … of length 1, 2, 4 or 8.
  template <int R, int Step>
  static FEDMN_INLINE void even_transform(const C* a, C* b) {
    if constexpr (R == 1) {
      b[0] = a[0];
    } else {
      even_transform<R / 2, 2 * Step>(a, b);
      even_transform<R / 2, 2 * Step>(a + Step, b + R / 2);
      FEDMN_UNROLL for (int p = 0; p < R / 2; ++p) {
        const int eighths = 8 * p / R;  // of a turn, in the twiddle
        C odd = b[p + R / 2];
        if (eighths & 1) odd = T(M_SQRT1_2) * (odd + times_minus_i(odd));
        if (eighths & 2) odd = times_minus_i(odd);
        b[p + R / 2] = b[p] - odd;
        b[p] = b[p] + odd;
      }
    }
  }

  // Sums meet the cosines and differences the sines, which saves three products in four.
  template <class Radix>
  static FEDMN_INLINE void odd_transform(Radix radix, const Root* roots, C* a, C* b) {
    const int half = radix / 2;
    b[0] = a[0];
    _Pragma("GCC unroll 3") for (int q = 1; q <= half; ++q) {
      const C sum = a[q] + a[radix - q];
      a[radix - q] = a[q] - a[radix - q];
      a[q] = sum;
      b[0] = b[0] + sum;
    }
    _Pragma("GCC unroll 3") for (int p = 1; p <= half; ++p) {
      C cosines = a[0] + T(roots[p].real()) * a[1], sines = T(roots[p].imag()) * a[radix - 1];
      int power = p;
      _Pragma("GCC unroll 3") for (int q = 2; q <= half; ++q) {
        power += power + p < radix ? p : p - radix;
        cosines = cosines + T(roots[power].real()) * a[q];
        sines = sines + T(roots[power].imag()) * a[radix - q];
      }
      b[p] = cosines - times_minus_i(sines);
      b[radix - p] = cosines + times_minus_i(sines);
    }
  }

  int length_;
  std::vector<Pass> passes_;
  std::vector<C> scratch_;
};

}  // namespace fedmn
