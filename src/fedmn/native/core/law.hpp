// The list of phase laws. A `Law` holds the constants, which may be tables over the temperature.
// Under the conditions of one step it becomes a `StepLaw`, a struct with
//   thermal_strain: that along each axis,
//   state_size: the length of its state, which is zero in the virgin material and ends with p,
//   step(strain, state before, state after): its Response,
//   without_flow(strain, state before): the step's Response if p stayed, which is linear,
//   frozen(strain, state): its Response while no time passes and p stays, with the stored energy,
//   elastic_range(strain, state): by how much the strain may change and leave the state alone,
//   plastic_work(state): ∫ σ_y dp since the virgin state.
#pragma once
#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "laws/elastic.hpp"
#include "laws/j2.hpp"
#include "laws/polymer.hpp"
#include "temperature.hpp"

namespace fedmn {

// An exported UMAT names only those that it has, and then compiles in half the time.
#ifndef FEDMN_STEP_LAWS
#define FEDMN_STEP_LAWS                                                                   \
  Elastic<T>, J2<T, LinearHardening>, J2<T, ExponentialHardening>, J2<T, PowerHardening>, \
      J2<T, TableHardening>, Polymer<T>
#endif
template <class T>
using StepLaw = std::variant<FEDMN_STEP_LAWS>;

template <class T, class One>
constexpr bool is_compiled = std::is_constructible_v<StepLaw<T>, One>;

constexpr int max_state_size = polymer_state_size(max_prony_terms);

class Law {
 public:
  // From the name and the numbers that Python's `native()` of the same law gives:
  //   elastic: K, G;   j2/KIND: K, G, the hardening's;   and as tables
  //   thermoelastic: α, E, ν;   polymer/KIND: α, E, ν, m, D, n, the number of Prony terms, the
  //   share and time of each, the hardening's.
  Law(const std::string& name, const std::vector<double>& numbers) {
    const std::size_t slash = name.find('/');
    const std::string family = name.substr(0, slash);
    if (family == "elastic" || family == "j2") {
      bulk_ = numbers.at(0), shear_ = numbers.at(1);
      for (std::size_t i = 2; i < numbers.size(); ++i) hardening_.push_back(constant(numbers[i]));
    } else if (family == "thermoelastic" || family == "polymer") {
      read(make_tables(numbers), family == "polymer");
    } else {
      throw std::invalid_argument("unknown law " + name);
    }
    if (family == "j2" || family == "polymer") kind_ = kind_of(name.substr(slash + 1));
    is_j2_ = kind_ && ratio_.is(1.0) && viscous_stress_.is(0.0) && shares_.empty() &&
             !elasticity_varies() &&
             std::none_of(hardening_.begin(), hardening_.end(),
                          [](const Table& table) { return table.varies(); });
  }

  int state_size() const { return !kind_ ? 0 : is_j2_ ? 6 : polymer_state_size(shares_.size()); }

  bool expands() const { return !expansion_.is(0.0); }

  // Whether no table ends before this temperature.
  bool covers(double temperature) const {
    return std::all_of(tables_.begin(), tables_.end(),
                       [&](const Table& table) { return table.covers(temperature); });
  }

  // The largest eigenvalue of the elastic stiffness, at any temperature of its tables.
  double largest_modulus() const {
    double largest = std::max(3 * bulk_, 2 * shear_);
    for (double temperature : modulus_.temperatures) {
      const Elastic<double> own = elastic_at(Conditions<double>{0.0, temperature});
      largest = std::max({largest, 3 * own.bulk, 2 * own.shear});
    }
    return largest;
  }

  template <class T>
  __attribute__((noinline)) StepLaw<T> at(const Conditions<T>& conditions) const {
    const Elastic<T> elastic = elastic_at(conditions);
    if (!kind_) return elastic;
    if (is_j2_) return j2(elastic.thermal_strain);
    if constexpr (is_compiled<T, Polymer<T>>) return polymer(elastic, conditions);
    std::abort();
  }

 private:
  static Table constant(double value) { return {{room_temperature}, {value}}; }

  void read(std::vector<Table> tables, bool is_polymer) {
    tables_ = std::move(tables);
    auto next = [this, i = std::size_t(0)]() mutable { return tables_.at(i++); };
    expansion_ = next(), modulus_ = next(), poisson_ = next();
    const double modulus = modulus_.at(room_temperature), nu = poisson_.at(room_temperature);
    bulk_ = modulus / (3 - 6 * nu), shear_ = modulus / (2 + 2 * nu);
    if (!is_polymer) return;
    ratio_ = next(), viscous_stress_ = next(), exponent_ = next();
    const double terms = next().values[0];
    if (!(terms <= max_prony_terms)) throw std::invalid_argument("too many Prony terms");
    for (int i = 0; i < terms; ++i) {
      shares_.push_back(next());
      log_times_.push_back(next());
      for (double& time : log_times_.back().values) time = std::log(time);
    }
    hardening_.assign(tables_.begin() + 7 + 2 * shares_.size(), tables_.end());
  }

  HardeningKind kind_of(const std::string& name) const {
    const std::size_t count = hardening_.size();
    if (name == "linear" && count == 2) return HardeningKind::linear;
    if (name == "exponential" && count == 4) return HardeningKind::exponential;
    if (name == "power" && count == 3) return HardeningKind::power;
    if (name == "table" && count >= 2 && count % 2 == 0) return HardeningKind::table;
    throw std::invalid_argument("unknown hardening " + name);
  }

  bool elasticity_varies() const { return modulus_.varies() || poisson_.varies(); }

  template <class T>
  Elastic<T> elastic_at(const Conditions<T>& now) const {
    const T thermal_strain =
        expands() ? expansion_.integral(now.stress_free, now.temperature) : T(0.0);
    if (!elasticity_varies()) return {bulk_, shear_, thermal_strain};
    const T modulus = modulus_.at(now.temperature), nu = poisson_.at(now.temperature);
    return {modulus / (3.0 - 6.0 * nu), modulus / (2.0 + 2.0 * nu), thermal_strain};
  }

  template <class T>
  StepLaw<T> j2(T thermal_strain) const {
    std::vector<double> c;
    for (const Table& table : hardening_) c.push_back(table.values[0]);
    const auto with = [&](auto hardening) -> StepLaw<T> {
      using One = J2<T, decltype(hardening)>;
      if constexpr (is_compiled<T, One>)
        return One{bulk_, shear_, std::move(hardening), thermal_strain};
      std::abort();
    };
    if (kind_ == HardeningKind::linear) return with(LinearHardening{c[0], c[1]});
    if (kind_ == HardeningKind::power) return with(PowerHardening{c[0], c[1], c[2]});
    if (kind_ == HardeningKind::exponential)
      return with(ExponentialHardening{c[0], c[1], c[2], c[3]});
    const auto middle = c.begin() + c.size() / 2;
    return with(TableHardening{{c.begin(), middle}, {middle, c.end()}});
  }

  template <class T>
  Polymer<T> polymer(const Elastic<T>& elastic, const Conditions<T>& now) const {
    const T temperature = now.temperature;
    std::vector<T> hardening;
    for (const Table& table : hardening_) hardening.push_back(table.at(temperature));
    std::vector<PronyTerm<T>> terms;
    for (std::size_t i = 0; i < shares_.size(); ++i)
      terms.emplace_back(shares_[i].at(temperature), now.dt * exp(-log_times_[i].at(temperature)));
    const bool is_viscous = !viscous_stress_.is(0.0);
    std::optional<Overstress<T>> overstress;
    if (is_viscous && now.dt > 0.0) {
      const T exponent = exponent_.at(temperature);
      overstress = {viscous_stress_.at(temperature), exponent, 1.0 / exponent, std::log(now.dt)};
    }
    return {elastic,    ratio_.at(temperature),      {*kind_, std::move(hardening)},
            overstress, !is_viscous || now.dt > 0.0, std::move(terms)};
  }

  double bulk_, shear_;  // at room temperature
  Table expansion_ = constant(0.0), modulus_, poisson_;
  Table ratio_ = constant(1.0), viscous_stress_ = constant(0.0), exponent_;
  std::vector<Table> shares_, log_times_, hardening_, tables_;
  std::optional<HardeningKind> kind_;  // of a law that yields
  bool is_j2_;                         // which has a faster return
};

inline Law make_law(const std::string& name, const std::vector<double>& numbers) {
  return {name, numbers};
}

inline int state_size(const Law& law) { return law.state_size(); }

template <class T>
int state_size(const StepLaw<T>& law) {
  return std::visit([](const auto& one) { return one.state_size; }, law);
}

template <class T>
T thermal_strain(const StepLaw<T>& law) {
  return std::visit([](const auto& one) { return one.thermal_strain; }, law);
}

template <class T>
Response<T> step(const StepLaw<T>& law, const Mandel<T>& strain, const T* before, T* after) {
  return std::visit([&](const auto& one) { return one.step(strain, before, after); }, law);
}

// The same for a law that can start from the `guess` of its last call, which is 0 at first.
template <class T>
Response<T> step_from(T& guess, const StepLaw<T>& law, const Mandel<T>& strain, const T* before,
                      T* after) {
  if constexpr (is_compiled<T, Polymer<T>>) {
    if (const Polymer<T>* polymer = std::get_if<Polymer<T>>(&law))
      return polymer->step_from(guess, strain, before, after);
  }
  return step(law, strain, before, after);
}

}  // namespace fedmn
