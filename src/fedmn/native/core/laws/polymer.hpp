// Prony terms of the shear modulus, in series with the viscoplasticity of paraboloid.hpp.
//
// With e = dev(ε − εᵖ), the stress deviator is 2G ((1 − Σ gᵢ) e + Σ gᵢ hᵢ), where ḣᵢ = ė − hᵢ/τᵢ.
//   1. For an e that is linear in time over the step, hᵢ ← aᵢ hᵢ + bᵢ Δe is exact, with
//      aᵢ = exp(−Δt/τᵢ) and bᵢ = (1 − aᵢ) τᵢ/Δt.
//   2. So the step is elastic with the shear modulus G̃ = G (1 − Σ gᵢ (1 − bᵢ)), and the trial
//      deviator d = dev(ε − εᵖ) + Σ gᵢ (aᵢ hᵢ − bᵢ e) G/G̃ from the old state.
//   3. The return scales d by θ, and takes tr Δεᵖ from the volume.
#pragma once
#include <optional>

#include "elastic.hpp"
#include "paraboloid.hpp"

namespace fedmn {

constexpr int max_prony_terms = 32;

// The state is dev εᵖ, tr εᵖ, then with Prony terms e and each hᵢ, and at last p.
constexpr int polymer_state_size(int terms) { return terms ? 12 + 5 * terms : 7; }

template <class T>
struct PronyTerm {
  T share, decay, mean_decay;  // g, a and b

  PronyTerm(T share, T dt_over_time) : share(share), decay(exp(-dt_over_time)) {
    T series = 1.0;
    for (int k = 11; k > 1; --k) series = 1.0 - series * smaller(dt_over_time, T(0.1)) * (1.0 / k);
    mean_decay = select(dt_over_time < 0.1, series, (1.0 - decay) / larger(dt_over_time, T(0.1)));
  }
};

template <class T>
class Polymer {
 public:
  int state_size;
  T thermal_strain;

  // Without time, a law with overstress cannot flow: it is then given none, and `flows` is false.
  Polymer(const Elastic<T>& elastic, T compression_ratio, YieldCurve<T> curve,
          std::optional<Overstress<T>> overstress, bool flows, std::vector<PronyTerm<T>> terms)
      : state_size(polymer_state_size(terms.size())),
        thermal_strain(elastic.thermal_strain),
        bulk_(elastic.bulk),
        shear_(elastic.shear),
        step_shear_(shear_ * unrelaxed(terms)),
        shear_ratio_(shear_ / step_shear_),
        surface_(bulk_, step_shear_, compression_ratio),
        curve_(std::move(curve)),
        overstress_(overstress),
        flows_(flows),
        terms_(std::move(terms)) {}

  FEDMN_INLINE Response<T> step(const Mandel<T>& strain, const T* before, T* after) const {
    T guess = 0.0;
    return step_from(guess, strain, before, after);
  }

  // The `guess` is 0 at first, and speeds up the same step to a similar strain.
  __attribute__((noinline)) Response<T> step_from(T& guess, const Mandel<T>& strain,
                                                  const T* before, T* after) const {
    const Deviator elastic = elastic_deviator(strain, before),
                   own = trial_deviator(elastic, before);
    const Mandel<T> deviator = expand(own);
    const T square = dot(deviator, deviator), norm = sqrt(square + tiny<T>);
    const T trial_volume = elastic_volume(strain, before), p = before[state_size - 1];
    const ParaboloidReturn<T> flow =
        flows_ ? surface_.solve(sqrt_six * step_shear_ * norm, 3.0 * bulk_ * trial_volume, p,
                                curve_, overstress_ ? &*overstress_ : nullptr, guess)
               : surface_.no_flow();

    // The coupling goes into the direction, n + tilt 1. That needs some softening, which only a
    // convex hardening can cancel.
    const T least = sqrt(epsilon<T>) * magnitude(flow.coupling) + tiny<T>;
    const T softening = select(magnitude(flow.softening) > least, flow.softening, least);
    const T tilt = flow.coupling / softening, inverse = 1.0 / norm;
    const T volume = trial_volume - flow.dilation;
    Response<T> out;
    out.tangent.bulk = flow.bulk + tilt * flow.coupling;
    out.tangent.shear = step_shear_ * flow.theta;
    out.tangent.softening = select(softening > tiny<T> || softening < 0.0, softening, T(0.0));
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      out.tangent.direction[i] = deviator[i] * inverse;
      out.stress[i] = 2.0 * out.tangent.shear * deviator[i];
      if (i < 3) out.tangent.direction[i] += tilt, out.stress[i] += bulk_ * volume;
    }
    out.energy =
        0.5 * bulk_ * volume * volume + out.tangent.shear * flow.theta * square + flow.work;

    FEDMN_UNROLL for (int i = 0; i < 5; ++i) after[i] = before[i] + flow.one_minus_theta * own[i];
    after[5] = before[5] + flow.dilation;
    after[state_size - 1] = p + flow.increment;
    if (!terms_.empty()) relax(plus(elastic, -flow.one_minus_theta, own), before, after);
    return out;
  }

  FEDMN_INLINE Response<T> without_flow(const Mandel<T>& strain, const T* state) const {
    const Deviator deviator = trial_deviator(elastic_deviator(strain, state), state);
    return hooke(step_shear_, deviator, elastic_volume(strain, state));
  }

  Response<T> frozen(const Mandel<T>& strain, const T* state) const {
    const Deviator elastic = elastic_deviator(strain, state);
    Deviator deviator = elastic;
    const auto square = [](const Deviator& own) { return dot(expand(own), expand(own)); };
    T stored = square(elastic);
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      Deviator own;
      for (int i = 0; i < 5; ++i) own[i] = state[11 + 5 * k + i] + (elastic[i] - state[6 + i]);
      deviator = plus(deviator, terms_[k].share, minus(own, elastic));
      stored += terms_[k].share * (square(own) - square(elastic));
    }
    const T volume = elastic_volume(strain, state);
    Response<T> out = hooke(shear_, deviator, volume);
    out.energy = 0.5 * bulk_ * volume * volume + shear_ * stored;
    return out;
  }

  T elastic_range(const Mandel<T>& strain, const T* state) const {
    if (!terms_.empty()) return 0.0;
    const T q = sqrt_six * shear_ * norm(expand(elastic_deviator(strain, state)));
    const T stress = surface_.equivalent_stress(q, 3.0 * bulk_ * elastic_volume(strain, state));
    return (curve_.at(state[state_size - 1]).stress - stress) / surface_.steepest_slope();
  }

  T plastic_work(const T* state) const {
    const T p = state[state_size - 1];
    return curve_.work(0.0, p, curve_.at(0.0).stress, curve_.at(p).stress);
  }

 private:
  static constexpr double sqrt_six = 2.449489742783178;
  using Deviator = std::array<T, 5>;  // its Mandel components 11, 22, 12, 13, 23

  static T unrelaxed(const std::vector<PronyTerm<T>>& terms) {
    T share = 1.0;
    for (const PronyTerm<T>& term : terms) share -= term.share * (1.0 - term.mean_decay);
    return share;
  }

  static FEDMN_INLINE Mandel<T> expand(const Deviator& d) {
    return {d[0], d[1], -d[0] - d[1], d[2], d[3], d[4]};
  }

  static FEDMN_INLINE Deviator elastic_deviator(const Mandel<T>& strain, const T* state) {
    const T mean = (strain[0] + strain[1] + strain[2]) * (1.0 / 3.0);
    return {strain[0] - mean - state[0], strain[1] - mean - state[1], strain[3] - state[2],
            strain[4] - state[3], strain[5] - state[4]};
  }

  FEDMN_INLINE T elastic_volume(const Mandel<T>& strain, const T* state) const {
    return strain[0] + strain[1] + strain[2] - 3.0 * thermal_strain - state[5];
  }

  FEDMN_INLINE Deviator trial_deviator(Deviator deviator, const T* state) const {
    if (terms_.empty()) return deviator;
    Deviator memory{};
    const T* own = state + 11;
    for (const PronyTerm<T>& term : terms_) {
      FEDMN_UNROLL for (int i = 0; i < 5; ++i) {
        memory[i] += term.share * (term.decay * own[i] - term.mean_decay * state[6 + i]);
      }
      own += 5;
    }
    return plus(deviator, shear_ratio_, memory);
  }

  FEDMN_INLINE void relax(const Deviator& elastic, const T* before, T* after) const {
    Deviator change;
    FEDMN_UNROLL for (int i = 0; i < 5; ++i) {
      change[i] = elastic[i] - before[6 + i];
      after[6 + i] = elastic[i];
    }
    int at = 11;
    for (const PronyTerm<T>& term : terms_) {
      FEDMN_UNROLL for (int i = 0; i < 5; ++i, ++at) {
        after[at] = term.decay * before[at] + term.mean_decay * change[i];
      }
    }
  }

  FEDMN_INLINE Response<T> hooke(T shear, const Deviator& deviator, T volume) const {
    return Elastic<T>{bulk_, shear, volume * (-1.0 / 3.0)}.step(expand(deviator), nullptr, nullptr);
  }

  T bulk_, shear_, step_shear_, shear_ratio_;
  Paraboloid<T> surface_;
  YieldCurve<T> curve_;
  std::optional<Overstress<T>> overstress_;
  bool flows_;
  std::vector<PronyTerm<T>> terms_;
};

}  // namespace fedmn
