// The network as a material point.
#include "bindings.hpp"
#include "core/batch.hpp"

namespace fedmn {
namespace {

void step_points(const Model& model, Array<const double, 2> orientation,
                 Array<const double, 3> frames, Array<const double, 2> strain,
                 Array<const double, 2> before, Array<double, 2> after, Array<double, 2> stress,
                 Array<double, 3> tangent, Array<std::int32_t, 1> sweeps, double dt,
                 double tolerance, int max_iterations, Array<double, 1> range,
                 Array<const double, 2> temperatures, Array<double, 2> indicators) {
  const size_t count = strain.shape(0), state = count * model.state_size;
  require(orientation.size() == 2 * count && frames.size() == 9 * count &&
              strain.size() == 6 * count && before.size() == state && after.size() == state &&
              stress.size() == 6 * count && tangent.size() == 36 * count &&
              sweeps.size() == count && (!range.is_valid() || range.size() == count) &&
              (!temperatures.is_valid() || temperatures.size() == 2 * count) &&
              (!indicators.is_valid() || indicators.size() == 3 * count),
          "the arrays do not fit the number of points");
  const Batch batch{count,         orientation.data(), frames.data(),       strain.data(),
                    before.data(), after.data(),       stress.data(),       tangent.data(),
                    sweeps.data(), range.data(),       temperatures.data(), indicators.data()};
  nb::gil_scoped_release release;
  if (count == 1) {
    Point<double> point(model, tolerance, max_iterations);
    step_batch(point, batch, dt);
  } else {
    Point<NativeLanes<double>> point(model, tolerance, max_iterations);
    step_batch(point, batch, dt);
  }
}

}  // namespace

void bind_point(nb::module_& m) {
  nb::class_<Model>(m, "Model")
      .def(
          "__init__",
          [](Model* self, AnyWeights weights, Array<const double, 3> angles, const LawSpec& matrix,
             const LawSpec& fiber, const std::vector<double>& failure) {
            new (self) Model(make_tree(weights, angles), make_law(matrix), make_law(fiber),
                             Failure(failure));
          },
          "weights"_a, "angles"_a, "matrix"_a, "fiber"_a, "failure"_a = std::vector<double>())
      .def_ro("state_size", &Model::state_size)
      .def_prop_ro("laminates", [](const Model& model) { return model.tree.laminates; })
      .def_prop_ro("leaves",
                   [](const Model& model) {
                     std::vector<std::pair<int, double>> leaves;
                     for (const Node& node : model.tree.nodes)
                       if (node.phase != Node::laminate)
                         leaves.emplace_back(node.phase, node.weight);
                     return leaves;
                   })
      .def("step", step_points, "orientation"_a, "frames"_a, "strain"_a, "before"_a,
           "after"_a.noconvert(), "stress"_a.noconvert(), "tangent"_a.noconvert(),
           "sweeps"_a.noconvert(), "dt"_a, "tolerance"_a,
           "max_iterations"_a = max_newton_iterations, "range"_a.noconvert().none() = nb::none(),
           "temperatures"_a.none() = nb::none(), "indicators"_a.noconvert().none() = nb::none());
}

}  // namespace fedmn
