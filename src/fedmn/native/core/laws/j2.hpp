// Von Mises plasticity with isotropic hardening, by the radial return (Simo and Hughes, box 3.2).
//
// With the elastic trial deviator e = dev ε − εᵖ and the flow direction n = e/‖e‖:
//   1. the trial von Mises stress is q = 2G √(3/2) ‖e‖;
//   2. the hardening solves q − 3G Δp = σ_y(p + Δp), and Δγ = √(3/2) Δp;
//   3. θ = 1 − Δγ/‖e‖, and θ̄ = 3G/(3G + σ_y′) − (1 − θ) where Δp > 0;
//   4. σ = K tr(ε) I + 2G θ e, εᵖ += Δγ n, and C = 3K P₁ + 2G θ P₂ − 2G θ̄ n ⊗ n.
#pragma once
#include "elastic.hpp"
#include "hardening.hpp"

namespace fedmn {

template <class T, class Hardening>
struct J2 {
  // The plastic strain's components 11, 22, 12, 13, 23 (it has no trace), then p.
  static constexpr int state_size = 6;
  double bulk, shear;
  Hardening hardening;
  T thermal_strain;

  FEDMN_INLINE Response<T> step(const Mandel<T>& strain, const T* before, T* after) const {
    const T trace = strain[0] + strain[1] + strain[2] - 3.0 * thermal_strain;
    const Mandel<T> deviator = elastic_deviator(strain, before);
    const T square = dot(deviator, deviator), norm = sqrt(square + tiny<T>), inverse = 1.0 / norm;
    const T trial_stress = 2.0 * shear * sqrt_three_halves * norm;
    const PlasticFlow<T> flow = hardening.flow(trial_stress, before[5], 3.0 * shear);
    const T one_minus_theta = sqrt_three_halves * flow.increment * inverse;
    const T theta = 1.0 - one_minus_theta;
    const T theta_bar = 3.0 * shear / (3.0 * shear + flow.slope) - one_minus_theta;

    Response<T> out;
    out.tangent.bulk = bulk;
    out.tangent.shear = shear * theta;
    out.tangent.softening = select(flow.increment > 0.0, 2.0 * shear * theta_bar, T(0.0));
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      out.tangent.direction[i] = deviator[i] * inverse;
      out.stress[i] = 2.0 * out.tangent.shear * deviator[i];
      if (i < 3) out.stress[i] += bulk * trace;
    }
    out.energy = 0.5 * bulk * trace * trace + out.tangent.shear * theta * square + flow.work;
    FEDMN_UNROLL for (int i = 0; i < 5; ++i) after[i] =
        before[i] + one_minus_theta * deviator[i < 2 ? i : i + 1];
    after[5] = before[5] + flow.increment;
    return out;
  }

  FEDMN_INLINE Response<T> frozen(const Mandel<T>& strain, const T* state) const {
    const Mandel<T> plastic = {state[0], state[1], -state[0] - state[1],
                               state[2], state[3], state[4]};
    return Elastic<T>{bulk, shear, thermal_strain}.frozen(minus(strain, plastic), state);
  }

  FEDMN_INLINE Response<T> without_flow(const Mandel<T>& strain, const T* state) const {
    return frozen(strain, state);
  }

  FEDMN_INLINE T elastic_range(const Mandel<T>& strain, const T* state) const {
    const Mandel<T> deviator = elastic_deviator(strain, state);
    return hardening.yield_stress(state[5]) * (0.5 / (sqrt_three_halves * shear)) -
           sqrt(dot(deviator, deviator));
  }

  T plastic_work(const T* state) const {
    T work = 0.0;
    for (int l = 0; l < width_of<T>; ++l)
      if (lane(state[5], l) > 0.0) set_lane(work, l, hardening.work(lane(state[5], l)));
    return work;
  }

 private:
  static constexpr double sqrt_three_halves = 1.224744871391589;

  static FEDMN_INLINE Mandel<T> elastic_deviator(const Mandel<T>& strain, const T* state) {
    const T mean = (strain[0] + strain[1] + strain[2]) * (1.0 / 3.0);
    return {strain[0] - mean - state[0],
            strain[1] - mean - state[1],
            strain[2] - mean + state[0] + state[1],
            strain[3] - state[2],
            strain[4] - state[3],
            strain[5] - state[4]};
  }
};

}  // namespace fedmn
