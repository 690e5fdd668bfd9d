// The failure indices of matrix and fibers. `Failure` in mechanics/failure.py states the criterion.
#pragma once
#include "elementary.hpp"
#include "principal.hpp"
#include "temperature.hpp"

namespace fedmn {

// Sums over the leaves of a network or the voxels of a cell, weighted by their volumes.
template <class T>
struct PhaseSums {
  T matrix = 0.0, plastic_increment = 0.0, mean_stress = 0.0, von_mises = 0.0;
  T fiber = 0.0;
  Mandel<T> fiber_stress{};

  FEDMN_INLINE void add(int phase, T volume, const Mandel<T>& stress, T increment) {
    if (phase == 1) {
      fiber += volume;
      fiber_stress = plus(fiber_stress, volume, stress);
      return;
    }
    const T mean = (stress[0] + stress[1] + stress[2]) * (1.0 / 3.0);
    matrix += volume;
    plastic_increment += volume * increment;
    mean_stress += volume * mean;
    von_mises += volume * sqrt(1.5 * larger(dot(stress, stress) - 3.0 * mean * mean, T(0.0)));
  }
};

class Failure {
 public:
  // From Python's `Failure.native()`. Without numbers, there is no criterion.
  explicit Failure(const std::vector<double>& numbers = {}) : limits_(make_tables(numbers)) {
    if (!limits_.empty() && limits_.size() != 2)
      throw std::invalid_argument("a failure criterion has two constants");
  }

  explicit operator bool() const { return !limits_.empty(); }

  bool covers(double temperature) const {
    return limits_.empty() || (limits_[0].covers(temperature) && limits_[1].covers(temperature));
  }

  // The indices of matrix and fibers after a step, from the matrix's before it.
  template <class T>
  std::array<T, 2> indices(const PhaseSums<T>& sums, T before, T temperature) const {
    std::array<T, 2> out{before, 0.0};
    if (!limits_[0].is(0.0)) {
      const T triaxiality = sums.mean_stress / larger(sums.von_mises, T(sqrt(tiny<T>)));
      const T weight = exp(1.5 * (smaller(triaxiality, T(max_triaxiality)) - 1.0 / 3.0));
      const T increment = sums.plastic_increment / larger(sums.matrix, T(tiny<T>));
      out[0] += weight * increment / limits_[0].at(temperature);
    }
    if (limits_[1].is(0.0)) return out;
    for (int l = 0; l < width_of<T>; ++l) {
      Mandel<double> stress;
      for (int i = 0; i < 6; ++i) stress[i] = lane(sums.fiber_stress[i], l);
      set_lane(out[1], l, std::max(Principal(stress).largest(), 0.0));
    }
    out[1] = out[1] / (larger(sums.fiber, T(sqrt(tiny<T>))) * limits_[1].at(temperature));
    return out;
  }

 private:
  static constexpr double max_triaxiality = 3.0;  // it is infinite at the paraboloid's apex

  std::vector<Table> limits_;  // the matrix's plastic strain and the fibers' stress; 0 for none
};

}  // namespace fedmn
