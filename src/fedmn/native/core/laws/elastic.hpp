// Isotropic linear elasticity. With both moduli zero, a pore.
#pragma once
#include <limits>

#include "../response.hpp"

namespace fedmn {

struct Elastic {
  static constexpr int state_size = 0;
  double bulk, shear;

  template <class T>
  FEDMN_INLINE Response<T> step(const Mandel<T>& strain, const T*, double, T*) const {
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

  template <class T>
  FEDMN_INLINE Response<T> frozen(const Mandel<T>& strain, const T* state) const {
    return step<T>(strain, state, 0.0, nullptr);
  }

  template <class T>
  FEDMN_INLINE T elastic_range(const Mandel<T>&, const T*) const {
    return std::numeric_limits<double>::infinity();
  }

  double dissipation(const double*) const { return 0.0; }
};

}  // namespace fedmn
