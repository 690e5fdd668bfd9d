// Von Mises plasticity with isotropic hardening, by the radial return (Simo and Hughes, box 3.2).
#pragma once
#include "elastic.hpp"
#include "hardening.hpp"

namespace fedmn {

template <class Hardening>
struct J2 {
  // The plastic strain's components 11, 22, 12, 13, 23 (it has no trace), then p.
  static constexpr int state_size = 6;
  double bulk, shear;
  Hardening hardening;

  template <class T>
  FEDMN_INLINE Response<T> step(const Mandel<T>& strain, const T* before, double, T* after) const {
    const T trace = strain[0] + strain[1] + strain[2];
    const Mandel<T> deviator = elastic_deviator(strain, before);
    const T square = dot(deviator, deviator), norm = sqrt(square + tiny<T>), inverse = 1.0 / norm;
    const PlasticFlow<T> flow = hardening.flow(2.0 * shear * root * norm, before[5], 3.0 * shear);
    const T relaxed = root * flow.increment * inverse, kept = 1.0 - relaxed;

    Response<T> out;
    out.tangent.bulk = bulk;
    out.tangent.shear = shear * kept;
    out.tangent.softening =
        select(flow.increment > 0.0,
               2.0 * shear * (3.0 * shear / (3.0 * shear + flow.slope) - relaxed), T(0.0));
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      out.tangent.direction[i] = deviator[i] * inverse;
      out.stress[i] = 2.0 * out.tangent.shear * deviator[i];
      if (i < 3) out.stress[i] += bulk * trace;
    }
    out.energy = 0.5 * bulk * trace * trace + out.tangent.shear * kept * square + flow.work;
    FEDMN_UNROLL for (int i = 0; i < 5; ++i) after[i] =
        before[i] + relaxed * deviator[i < 2 ? i : i + 1];
    after[5] = before[5] + flow.increment;
    return out;
  }

  template <class T>
  FEDMN_INLINE Response<T> frozen(const Mandel<T>& strain, const T* state) const {
    const Mandel<T> plastic = {state[0], state[1], -state[0] - state[1],
                               state[2], state[3], state[4]};
    return Elastic{bulk, shear}.frozen(minus(strain, plastic), state);
  }

  template <class T>
  FEDMN_INLINE T elastic_range(const Mandel<T>& strain, const T* state) const {
    const Mandel<T> deviator = elastic_deviator(strain, state);
    return hardening.yield_stress(state[5]) * (0.5 / (root * shear)) -
           sqrt(dot(deviator, deviator));
  }

 private:
  static constexpr double root = 1.224744871391589;  // √(3/2)

  template <class T>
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
