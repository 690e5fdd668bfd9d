// The list of phase laws. A law is a struct with
//   bulk, shear: its elastic moduli,
//   state_size: the length of its state, which is all zero in the virgin material,
//   step(strain, state before, time increment, state after): its Response,
//   frozen(strain, state): its Response, which is linear, while the state cannot change,
//   elastic_range(strain, state): by how much the strain may change and leave the state alone,
//   dissipation(state): the plastic work per volume since the virgin state.
#pragma once
#include <algorithm>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "laws/elastic.hpp"
#include "laws/j2.hpp"

namespace fedmn {

using Law = std::variant<Elastic, J2<LinearHardening>, J2<ExponentialHardening>, J2<PowerHardening>,
                         J2<TableHardening>>;

template <class... Laws>
constexpr int largest_state(const std::variant<Laws...>*) {
  return std::max({Laws::state_size...});
}
constexpr int max_state_size = largest_state(static_cast<const Law*>(nullptr));

// From the name and parameters that Python's `native()` of the same law gives.
inline Law make_law(const std::string& name, const std::vector<double>& p) {
  if (name == "elastic") return Elastic{p.at(0), p.at(1)};
  if (name == "j2/linear") return J2<LinearHardening>{p.at(0), p.at(1), {p.at(2), p.at(3)}};
  if (name == "j2/exponential")
    return J2<ExponentialHardening>{p.at(0), p.at(1), {p.at(2), p.at(3), p.at(4), p.at(5)}};
  if (name == "j2/power") return J2<PowerHardening>{p.at(0), p.at(1), {p.at(2), p.at(3), p.at(4)}};
  if (name == "j2/table" && p.size() >= 4) {
    const auto first = p.begin() + 2, middle = first + (p.size() - 2) / 2;
    return J2<TableHardening>{p[0], p[1], {{first, middle}, {middle, p.end()}}};
  }
  throw std::invalid_argument("unknown law " + name);
}

inline int state_size(const Law& law) {
  return std::visit([](const auto& one) { return one.state_size; }, law);
}

// The largest eigenvalue of the elastic stiffness.
inline double largest_modulus(const Law& law) {
  return std::visit([](const auto& one) { return std::max(3 * one.bulk, 2 * one.shear); }, law);
}

template <class T>
Response<T> step(const Law& law, const Mandel<T>& strain, const T* before, double dt, T* after) {
  return std::visit([&](const auto& one) { return one.step(strain, before, dt, after); }, law);
}

}  // namespace fedmn
