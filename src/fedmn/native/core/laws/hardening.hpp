// Isotropic hardening: the yield stress σ(p) of the accumulated plastic strain p.
//
// Each kind solves the radial return, trial − 3G Δp = σ(p + Δp), in the way that cannot fail for
// it. Where the trial stress lies inside the yield surface, Δp comes out as exactly zero.
// `work(p)` is ∫ σ from 0 to p.
#pragma once
#include <vector>

#include "../elementary.hpp"

namespace fedmn {

template <class T>
struct PlasticFlow {
  T increment;  // Δp
  T slope;      // σ′(p + Δp)
  T work;       // ∫ σ from p to p + Δp
};

constexpr int max_return_iterations = 60;

// σ = σ₀ + k p
struct LinearHardening {
  double sigma_0, k;

  template <class T>
  FEDMN_INLINE T yield_stress(T p) const {
    return sigma_0 + k * p;
  }

  double work(double p) const { return (sigma_0 + 0.5 * k * p) * p; }

  template <class T>
  FEDMN_INLINE PlasticFlow<T> flow(T trial, T p, double three_shear) const {
    const T yield = yield_stress(p);
    const T increment = larger(trial - yield, T(0.0)) * (1.0 / (three_shear + k));
    return {increment, k, (yield + 0.5 * k * increment) * increment};
  }
};

// σ = σ₀ + k∞ p + (σ∞ − σ₀)(1 − exp(−rate p)). Halley's method starts from a close lower bound.
struct ExponentialHardening {
  double sigma_0, sigma_inf, k_0, k_inf;

  template <class T>
  FEDMN_INLINE T yield_stress(T p) const {
    const double span = sigma_inf - sigma_0;
    return sigma_inf + k_inf * p - span * exp((k_inf - k_0) / span * p);
  }

  double work(double p) const {
    const double span = sigma_inf - sigma_0, rate = (k_0 - k_inf) / span;
    return (sigma_inf + 0.5 * k_inf * p) * p + span / rate * std::expm1(-rate * p);
  }

  template <class T>
  FEDMN_INLINE PlasticFlow<T> flow(T trial, T p, double three_shear) const {
    const double span = sigma_inf - sigma_0, rate = (k_0 - k_inf) / span;
    const T start = span * exp(-rate * p), asymptote = sigma_inf + k_inf * p;
    const T overstress = larger(trial - asymptote + start, T(0.0));
    const auto yields = overstress > 0.0;
    if (!any(yields)) return {0.0, k_inf + rate * start, 0.0};
    // Two lower bounds, from exp(−x) ≥ (2 − x)/(2 + x) and from exp(−x) ≥ 0.
    const double linear = three_shear + k_inf;
    const T b = linear + rate * (start - 0.5 * overstress);
    const T denominator = b + sqrt(b * b + 2 * linear * rate * overstress);
    T increment = larger(2.0 * overstress / larger(denominator, T(linear)),
                         (overstress - start) * (1.0 / linear));
    T unsaturated = start, change = increment;  // the first is the distance of σ from its asymptote
    const T allowed = 8 * epsilon<T> * (trial + sigma_inf);
    for (int i = 0; i < max_return_iterations; ++i) {
      // The last changes are so small that a short series is exact.
      const T x = rate * change;
      unsaturated = any(magnitude(x) > (epsilon<T> < 1e-10 ? 1e-3 : 7e-2))
                        ? start * exp(-rate * increment)
                        : unsaturated * (1.0 - x + x * x * (0.5 - x * (1.0 / 6 - x * (1.0 / 24))));
      const T excess = select(yields, trial - linear * increment - asymptote + unsaturated, T(0.0));
      if (!any(magnitude(excess) > allowed)) break;
      const T slope = linear + rate * unsaturated;
      change = excess * slope / (slope * slope - 0.5 * rate * rate * unsaturated * excess);
      increment += change;
    }
    return {
        increment, k_inf + rate * unsaturated,
        (asymptote + 0.5 * k_inf * increment) * increment + (unsaturated - start) * (1.0 / rate)};
  }
};

// σ = σ₀ + k pᵐ. For m < 1 the slope at p = 0 is infinite, so Newton runs on y = k pᵐ, in which
// p is convex; for m ≥ 1 it runs on p. Either way it descends to the root from an upper bound.
struct PowerHardening {
  double sigma_0, k, m;

  template <class T>
  FEDMN_INLINE T yield_stress(T p) const {
    return sigma_0 + k * power(p, m);
  }

  double work(double p) const { return (sigma_0 + k * power(p, m) / (m + 1.0)) * p; }

  template <class T>
  FEDMN_INLINE PlasticFlow<T> flow(T trial, T p, double three_shear) const {
    const T before = k * power(p, m);
    const T overstress = larger(trial - sigma_0 - before, T(0.0));
    const auto yields = overstress > 0.0;
    if (!any(yields)) return {0.0, 0.0, 0.0};
    const T allowed = 8 * epsilon<T> * (trial + three_shear * p * (1.0 + 1.0 / m));
    T after = smaller(p + overstress * (1.0 / three_shear),
                      power((before + overstress) * (1.0 / k), 1.0 / m));
    T y = smaller(k * power(after, m), before + overstress);
    if (m < 1.0) y = select(after > tiny<T>, y, before + overstress);
    for (int i = 0; i < max_return_iterations; ++i) {
      const T excess = select(yields, y - before + three_shear * (after - p) - overstress, T(0.0));
      if (!any(excess > allowed)) break;
      if (m < 1.0) {
        y -= excess / (1.0 + three_shear * after / larger(m * y, T(tiny<T>)));
        after = power(y * (1.0 / k), 1.0 / m);
      } else {
        after -= excess / (three_shear + m * y / larger(after, T(tiny<T>)));
        y = k * power(after, m);
      }
    }
    const T increment = select(yields, larger(after - p, T(0.0)), T(0.0));
    const T work = sigma_0 * increment + (y * after - before * p) * (1.0 / (m + 1.0));
    return {increment, m * y / larger(after, T(sqrt(tiny<T>))), select(yields, work, T(0.0))};
  }
};

// Piecewise linear through (strain, stress), and constant past the last point.
struct TableHardening {
  std::vector<double> strain, stress;

  template <class T>
  FEDMN_INLINE T yield_stress(T p) const {
    T yield = stress[0];
    for (std::size_t i = 0; i + 1 < strain.size() && any(p > strain[i]); ++i) {
      const T position = (p - strain[i]) * (1.0 / (strain[i + 1] - strain[i]));
      yield += (stress[i + 1] - stress[i]) * smaller(larger(position, T(0.0)), T(1.0));
    }
    return yield;
  }

  double work(double p) const {
    double area = 0.0;
    std::size_t i = 0;
    for (; i + 1 < strain.size() && strain[i + 1] < p; ++i)
      area += 0.5 * (stress[i] + stress[i + 1]) * (strain[i + 1] - strain[i]);
    return area + 0.5 * (stress[i] + yield_stress(p)) * (p - strain[i]);
  }

  template <class T>
  FEDMN_INLINE PlasticFlow<T> flow(T trial, T p, double three_shear) const {
    PlasticFlow<T> out{0.0, 0.0, 0.0};
    for (std::size_t i = 0; i < strain.size(); ++i) {
      const bool last = i + 1 == strain.size();
      const double slope = last ? 0.0 : (stress[i + 1] - stress[i]) / (strain[i + 1] - strain[i]);
      const T from = larger(p, T(strain[i])), yield = stress[i] + slope * (from - strain[i]);
      T advance = (trial - three_shear * (from - p) - yield) * (1.0 / (three_shear + slope));
      if (!last) advance = smaller(advance, strain[i + 1] - from);
      advance = larger(advance, T(0.0));
      out.increment += advance;
      out.slope = select(advance > 0.0, T(slope), out.slope);
      out.work += (yield + 0.5 * slope * advance) * advance;
      if (last || !any(p + out.increment >= strain[i + 1] * (1.0 - 8 * epsilon<T>))) break;
    }
    return out;
  }
};

}  // namespace fedmn
