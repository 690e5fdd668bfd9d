// The return to a paraboloidal yield surface, with associated flow and overstress.
//
// With the von Mises stress q, I = tr σ and the compression ratio m, the equivalent tensile stress
// Y solves m Y² − (m − 1) I Y − q² = 0. The flow is Δεᵖ = Δp ∂Y/∂σ = Δp (3 dev σ + (m − 1) Y 1)/R,
// where R = 2m Y − (m − 1) I. With u = 6G Δp/R, b = (m − 1) I_trial and c = 3 (m − 1)² K/(2G),
// implicit Euler gives all else in closed form:
//   q = θ q_trial with θ = 1/(1 + u),   (m + c u) Y² − b Y − q² = 0,   R = (2m + c u) Y − b.
// Y falls with u, and Δp rises. That leaves one monotone equation, also at the apex:
//   Y = σ_y(p + Δp) + D (Δp/Δt)^(1/n).
// Its terms are near powers of u, so Halley's method runs on log u, within a bracket.
#pragma once
#include "yield_curve.hpp"

namespace fedmn {

// The viscous stress D ṗ^(1/n) in a step of length Δt > 0.
template <class T>
struct Overstress {
  T stress, exponent, sensitivity;  // D, n and 1/n
  double log_dt;
};

template <class T>
struct ParaboloidReturn {
  T theta, one_minus_theta;
  T increment;  // Δp
  T dilation;   // tr Δεᵖ
  T work;       // the potential of the dissipation
  // With the unit trial deviator n, the tangent is
  //   bulk 1 ⊗ 1 + 2G θ P₂ − softening n ⊗ n − coupling (1 ⊗ n + n ⊗ 1).
  T bulk, softening, coupling;
};

template <class T>
class Paraboloid {
 public:
  Paraboloid(T bulk, T shear, T ratio)
      : bulk_(bulk),
        shear_(shear),
        m_(ratio),
        c_(1.5 * (ratio - 1.0) * (ratio - 1.0) * bulk / shear),
        inverse_six_shear_(1.0 / (6.0 * shear)) {}

  FEDMN_INLINE T equivalent_stress(T q, T trace) const {
    return project(0.0, square_of(q), (m_ - 1.0) * trace).stress;
  }

  // A bound on the change of the equivalent stress, by the norm of that of the elastic strain.
  FEDMN_INLINE T steepest_slope() const {
    const T by_volume = (m_ - 1.0) / m_ * bulk_;
    return sqrt(27.0 * by_volume * by_volume + 6.0 * shear_ * shear_ / m_);
  }

  FEDMN_INLINE ParaboloidReturn<T> no_flow() const {
    return {1.0, 0.0, 0.0, 0.0, 0.0, bulk_, 0.0, 0.0};
  }

  // From the trial stress's q and trace. `viscous` may be null. `known` has the u of a similar
  // return, or 0, and gets that of this one.
  FEDMN_INLINE ParaboloidReturn<T> solve(T q, T trace, T p, const YieldCurve<T>& curve,
                                         const Overstress<T>* viscous, T& known) const {
    const T square = square_of(q), b = (m_ - 1.0) * trace;
    const auto start = curve.at(p);
    const Projection trial = project(0.0, square, b);
    const T excess = trial.stress - start.stress;
    if (!any(excess > 0.0)) return no_flow();
    T u = known;
    if (any(excess > 0.0 && known <= 0.0)) {
      const T positive = larger(excess, T(sqrt(tiny<T>)));
      u = select(known > 0.0, known, first_guess(trial, square, positive, start.slope, viscous));
    }
    const MaskOf<T> flows = excess > 0.0 && u > least;
    if (!any(flows)) return no_flow();
    u = select(flows, smaller(u, T(1.0 / least)), T(1.0));

    Projection at;
    T yield, overstress = 0.0, resistance, fall, change;
    T below = 0.5 * least, above = 2.0 / least, last_step = 0.0;
    for (int i = 0;; ++i) {
      at = project(u, square, b);
      const auto hardened = curve.at(p + at.increment);
      yield = hardened.stress;
      T viscous_slope = 0.0, sensitivity = 0.0;
      if (viscous) {
        sensitivity = viscous->sensitivity;
        const T log_rate = log(larger(at.increment, T(tiny<T>))) - viscous->log_dt;
        overstress = viscous->stress * exp(sensitivity * log_rate);
        viscous_slope = sensitivity * overstress;
      }
      const T residual = at.stress - yield - overstress;
      resistance = hardened.slope * at.increment + viscous_slope;  // its derivative by log Δp
      fall = resistance * at.growth - at.stress_slope;             // the residual's, by log u
      const T inverse = 1.0 / larger(fall, T(tiny<T>));
      change = residual * inverse;
      // The second derivative is that for m = 1 and linear hardening.
      const T t = u * at.theta, viscous_part = viscous_slope * at.growth * inverse;
      const T bend =
          (1.0 - viscous_part) * (1.0 - 2.0 * t) + viscous_part * (sensitivity * at.growth - t);
      const T step = change / larger(1.0 + 0.5 * change * bend, T(0.3));
      const MaskOf<T> close = magnitude(change) < tolerance;
      const T rounding = 4 * epsilon<T> * (at.stress + yield + curve.span());
      below = select(residual > 0.0, u, below);
      above = select(residual > 0.0, above, u);
      const MaskOf<T> open = flows && !close && magnitude(residual) > rounding &&
                             above > below * (1.0 + 8 * epsilon<T>) && above > least &&
                             below < 1.0 / least;
      if (!any(open) || i == max_iterations) {
        change = select(close, change, T(0.0));
        break;
      }
      T next = u * exp(smaller(larger(step, T(-20.0)), T(20.0)));
      next = smaller(larger(next, T(least)), T(1.0 / least));
      MaskOf<T> trusted = next > below && next < above;
      if (i >= 8) trusted = trusted && magnitude(step) < 0.7 * last_step;  // or it cycles
      if (any(open && !trusted)) next = select(trusted, next, sqrt(below * above));
      u = select(open, next, u);
      last_step = magnitude(step);
    }

    // The derivatives of log u by q and by b, from those of the residual at a fixed u.
    const T t = u * at.theta, inverse_fall = 1.0 / larger(fall, T(tiny<T>));
    const T by_radius = resistance * at.inverse_radius;
    const T direct = (1.0 - by_radius * (2.0 * m_ + c_ * u)) * at.inverse_root;
    const T q_by_q = 2.0 * at.theta * at.theta * square * direct * inverse_fall;
    const T by_b = (at.stress * direct + by_radius) * inverse_fall;
    const T by_volume = at.stress * at.inverse_root + (at.stress + at.stress_slope) * by_b;

    // The last change of u is so small that it is taken on the tangents.
    const T added = at.increment * at.growth * change;
    const T stress_times_u = u * (at.stress + (at.stress + at.stress_slope) * change);
    T work = curve.work(p, at.increment, start.stress, yield) + (yield + overstress) * added;
    if (viscous) work += overstress * at.increment / (1.0 + viscous->sensitivity);
    const auto or_zero = [&](T value) { return select(flows, value, T(0.0)); };
    known = or_zero(select(u > 1e-9, u * (1.0 + change), T(0.0)));
    ParaboloidReturn<T> out;
    out.theta = select(flows, at.theta * (1.0 - t * change), T(1.0));
    out.one_minus_theta = or_zero(t * (1.0 + at.theta * change));
    out.increment = or_zero(at.increment + added);
    out.dilation = or_zero(3.0 * (m_ - 1.0) * inverse_six_shear_ * stress_times_u);
    out.work = or_zero(work);
    out.bulk = bulk_ * (1.0 - or_zero(c_ * u * by_volume));
    out.softening = or_zero(2.0 * shear_ * at.theta * t * q_by_q);
    out.coupling = or_zero(sqrt_six * (m_ - 1.0) * bulk_ * q * at.theta * t * by_b);
    return out;
  }

 private:
  static constexpr double sqrt_six = 2.449489742783178;
  static constexpr double least = epsilon<T> / 16;  // a smaller u changes no stress
  static constexpr double tolerance = epsilon<T> < 1e-10 ? 1e-7 : 5e-4;  // near √epsilon
  static constexpr int max_iterations = 100;

  struct Projection {
    T theta, stress, increment;      // θ, Y and Δp
    T stress_slope, growth;          // the derivatives of Y and of log Δp by log u
    T inverse_root, inverse_radius;  // of the root in Y's formula, and of R
  };

  // Never quite zero, so that no lane divides by it.
  FEDMN_INLINE T square_of(T q) const {
    const T floor = epsilon<T> * epsilon<T> * shear_;
    return q * q + floor * floor;
  }

  FEDMN_INLINE Projection project(T u, T trial_square, T b) const {
    Projection at;
    at.theta = 1.0 / (1.0 + u);
    const T leading = m_ + c_ * u, square = at.theta * at.theta * trial_square;
    const T root = sqrt(b * b + 4.0 * leading * square);
    // (root ± b)/2, without cancellation.
    const T large = 0.5 * (root + magnitude(b)), small = leading * square / large;
    at.stress = select(b > 0.0, large, small) * (1.0 / leading);
    const T radius = select(b > 0.0, small, large) + m_ * at.stress;
    at.increment = u * inverse_six_shear_ * radius;
    at.inverse_root = 1.0 / root;
    at.inverse_radius = 1.0 / radius;
    at.stress_slope = -u * (c_ * at.stress * at.stress + 2.0 * square * at.theta) * at.inverse_root;
    const T radius_slope = (leading + m_) * at.stress_slope + c_ * u * at.stress;
    at.growth = larger(1.0 + radius_slope * at.inverse_radius, T(0.0));
    return at;
  }

  // The smaller of the increments that would take up the excess without overstress, and by it
  // alone.
  FEDMN_INLINE T first_guess(const Projection& trial, T square, T excess, T slope,
                             const Overstress<T>* viscous) const {
    const T modulus = 6.0 * shear_ * (c_ * trial.stress * trial.stress + 2.0 * square) *
                      trial.inverse_root * trial.inverse_root;
    T increment = excess / (modulus + slope);
    if (viscous) {
      const T log_rate = viscous->exponent * log(excess / viscous->stress);
      increment = smaller(increment, exp(larger(log_rate + viscous->log_dt, T(-80.0))));
    }
    const T stress = larger(trial.stress - modulus * increment, 1e-2 * trial.stress);
    return 6.0 * shear_ * increment * trial.inverse_radius * trial.stress / stress;
  }

  T bulk_, shear_, m_, c_, inverse_six_shear_;
};

}  // namespace fedmn
