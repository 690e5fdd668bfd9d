// One law at a batch of points.
#include "bindings.hpp"

namespace fedmn {
namespace {

void step_law(const LawSpec& spec, Array<const double, 2> strain, double dt, Array<double, 2> state,
              Array<double, 2> stress, Array<double, 3> tangent, Array<double, 1> energy,
              Array<const double, 2> temperatures) {
  using T = NativeLanes<double>;
  const Law law = make_law(spec);
  const size_t count = strain.shape(0), size = state_size(law);
  require(strain.size() == 6 * count && state.size() == size * count &&
              stress.size() == 6 * count && tangent.size() == 36 * count &&
              energy.size() == count &&
              (!temperatures.is_valid() || temperatures.size() == 2 * count),
          "the arrays do not fit the number of points");
  StepLaw<T> now = law.at(Conditions<T>{dt});
  for (size_t first = 0; first < count; first += T::width) {
    const Rows<T> rows(first, count);
    Mandel<T> e;
    T before[max_state_size], after[max_state_size];
    rows.load(strain.data(), 6, e.data());
    rows.load(state.data(), size, before);
    if (temperatures.is_valid()) {
      T own[2];
      rows.load(temperatures.data(), 2, own);
      now = law.at(Conditions<T>{dt, own[0], own[1]});
    }
    const Response<T> response = step(now, e, before, after);
    rows.store(response.stress.data(), 6, stress.data());
    rows.store(response.tangent.matrix(), tangent.data());
    rows.store(&response.energy, 1, energy.data());
    rows.store(after, size, state.data());
  }
}

}  // namespace

void bind_laws(nb::module_& m) {
  m.def("state_size", [](const LawSpec& spec) { return state_size(make_law(spec)); });
  m.def("step_law", step_law, "law"_a, "strain"_a, "dt"_a, "state"_a.noconvert(),
        "stress"_a.noconvert(), "tangent"_a.noconvert(), "energy"_a.noconvert(),
        "temperatures"_a.none() = nb::none());
}

}  // namespace fedmn
