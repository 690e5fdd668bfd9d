// Isotropic linear elasticity. With both moduli zero, a pore.
#pragma once
#include <limits>

#include "../response.hpp"

namespace fedmn {

template <class T>
struct Elastic {
  static constexpr int state_size = 0;
  T bulk, shear, thermal_strain;

  FEDMN_INLINE Response<T> step(Mandel<T> strain, const T*, T*) const {
    FEDMN_UNROLL for (int i = 0; i < 3; ++i) strain[i] -= thermal_strain;
    Response<T> out;
    out.tangent = {bulk, shear, 0.0, {}};
    const T pressure = out.tangent.lame() * (strain[0] + strain[1] + strain[2]);
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      out.stress[i] = 2.0 * shear * strain[i];
      if (i < 3) out.stress[i] += pressure;
    }
    out.energy = 0.5 * dot(out.stress, strain);
    return out;
  }

  FEDMN_INLINE Response<T> without_flow(const Mandel<T>& strain, const T*) const {
    return step(strain, nullptr, nullptr);
  }

  FEDMN_INLINE Response<T> frozen(const Mandel<T>& strain, const T* state) const {
    return without_flow(strain, state);
  }

  FEDMN_INLINE T elastic_range(const Mandel<T>&, const T*) const {
    return std::numeric_limits<double>::infinity();
  }

  T plastic_work(const T*) const { return 0.0; }
};

}  // namespace fedmn
