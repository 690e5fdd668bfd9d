// One law at a batch of points.
#include <algorithm>

#include "bindings.hpp"

namespace fedmn {
namespace {

void step_law(const LawSpec& spec, Array<const double, 2> strain, double dt, Array<double, 2> state,
              Array<double, 2> stress, Array<double, 3> tangent, Array<double, 1> energy) {
  using T = NativeLanes<double>;
  const Law law = make_law(spec);
  const size_t count = strain.shape(0), size = state_size(law);
  require(strain.size() == 6 * count && state.size() == size * count &&
              stress.size() == 6 * count && tangent.size() == 36 * count && energy.size() == count,
          "the arrays do not fit the number of points");
  for (size_t first = 0; first < count; first += T::width) {
    const size_t used = std::min<size_t>(T::width, count - first);
    Mandel<T> e{};
    T before[max_state_size] = {}, after[max_state_size] = {};
    for (size_t l = 0; l < used; ++l) {
      for (int i = 0; i < 6; ++i) e[i].v[l] = strain(first + l, i);
      for (size_t i = 0; i < size; ++i) before[i].v[l] = state(first + l, i);
    }
    const Response<T> response = step(law, e, before, dt, after);
    for (int i = 0; i < 6; ++i) {
      Mandel<T> unit{};
      unit[i] = 1.0;
      const Mandel<T> row = response.tangent(unit);
      for (size_t l = 0; l < used; ++l) {
        stress(first + l, i) = response.stress[i].v[l];
        for (int j = 0; j < 6; ++j) tangent(first + l, i, j) = row[j].v[l];
      }
    }
    for (size_t l = 0; l < used; ++l) {
      energy(first + l) = response.energy.v[l];
      for (size_t i = 0; i < size; ++i) state(first + l, i) = after[i].v[l];
    }
  }
}

}  // namespace

void bind_laws(nb::module_& m) {
  m.def("state_size", [](const LawSpec& spec) { return state_size(make_law(spec)); });
  m.def("step_law", step_law, nb::arg("law"), nb::arg("strain"), nb::arg("dt"),
        nb::arg("state").noconvert(), nb::arg("stress").noconvert(),
        nb::arg("tangent").noconvert(), nb::arg("energy").noconvert());
}

}  // namespace fedmn
