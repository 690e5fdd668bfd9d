// Constants over the temperature, and the conditions of a step. Each lane has its own temperature.
#pragma once
#include <stdexcept>
#include <vector>

#include "lanes.hpp"

namespace fedmn {

constexpr double room_temperature = 23.0;

template <class T>
struct Conditions {
  double dt = 0.0;
  T temperature = room_temperature;  // at the end of the step
  T stress_free = temperature;       // the temperature without thermal strain

  bool equals(const Conditions& other) const {
    const auto same = [](T a, T b) { return !any(!(a <= b && a >= b)); };
    return dt == other.dt && same(temperature, other.temperature) &&
           same(stress_free, other.stress_free);
  }
};

// Linear between its points, and constant outside of them.
struct Table {
  std::vector<double> temperatures, values;

  bool varies() const { return values.size() > 1; }
  bool is(double value) const { return !varies() && values[0] == value; }
  bool covers(double temperature) const {
    return !varies() ||
           (temperature > temperatures[0] - 1e-6 && temperature < temperatures.back() + 1e-6);
  }

  template <class T>
  T at(T temperature) const {
    T value = values[0];
    for (std::size_t i = 1; i < values.size(); ++i)
      value = select(temperature > temperatures[i - 1],
                     values[i - 1] + slope(i) * into(i, temperature), value);
    return value;
  }

  template <class T>
  T integral(T from, T to) const {
    T sum = values[0] * (to - from);
    for (std::size_t i = 1; i < values.size(); ++i) {
      const auto of_ramp = [&](T temperature) {
        const T rise = into(i, temperature);
        return slope(i) * rise * (temperature - temperatures[i - 1] - 0.5 * rise);
      };
      sum += of_ramp(to) - of_ramp(from);
    }
    return sum;
  }

 private:
  double slope(std::size_t i) const {
    return (values[i] - values[i - 1]) / (temperatures[i] - temperatures[i - 1]);
  }

  // How much of the segment that ends at point i lies below the temperature.
  template <class T>
  T into(std::size_t i, T temperature) const {
    return smaller(larger(temperature - temperatures[i - 1], T(0.0)),
                   T(temperatures[i] - temperatures[i - 1]));
  }
};

// From Python's `native_tables`: of each the length, the temperatures and the values.
inline std::vector<Table> make_tables(const std::vector<double>& numbers) {
  std::vector<Table> tables;
  for (auto at = numbers.begin(); at != numbers.end();) {
    if (!(*at >= 1 && 2 * *at < numbers.end() - at))
      throw std::invalid_argument("the numbers do not form tables");
    const auto first = at + 1, middle = first + static_cast<int>(*at);
    at = middle + (middle - first);
    tables.push_back({{first, middle}, {middle, at}});
  }
  return tables;
}

}  // namespace fedmn
