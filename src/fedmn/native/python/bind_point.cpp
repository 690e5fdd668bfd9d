// A batch of material points, each with its own orientation.
#include "bindings.hpp"
#include "core/frame.hpp"
#include "core/point.hpp"

namespace fedmn {
namespace {

struct Batch {
  Array<const double, 2> orientation;
  Array<const double, 3> frames;
  Array<const double, 2> strain, before;
  Array<double, 2> after, stress;
  Array<double, 3> tangent;
  Array<std::int32_t, 1> sweeps;  // negative where the step failed
};

template <class T>
void step_all(const Model& model, const Batch& batch, double dt, double tolerance, int max_iterations) {
  Point<T> point(model, tolerance, max_iterations);
  const size_t count = batch.strain.shape(0);
  for (size_t first = 0; first < count; first += width_of<T>) {
    const Rows<T> rows(first, count);
    T lambda[2];
    std::array<T, 9> rotation;
    Mandel<T> strain;
    rows.load(batch.orientation.data(), 2, lambda);
    rows.load(batch.frames.data(), 9, rotation.data());
    rows.load(batch.strain.data(), 6, strain.data());
    rows.load(batch.before.data(), model.state_size, point.before.data());
    const Frame<T> frame(rotation);
    point.orient(lambda[0], lambda[1]);
    const MaskOf<T> converged = point.step(frame.to_local(strain), dt);
    rows.store(point.after.data(), model.state_size, batch.after.data());
    rows.store(frame.to_global(point.stress).data(), 6, batch.stress.data());
    rows.store(frame.to_global(point.tangent), batch.tangent.data());
    const T sweeps = select(converged, T(point.sweeps), T(-1.0));
    for (size_t l = 0; l < rows.used; ++l) batch.sweeps(first + l) = lane(sweeps, l);
  }
}

void step_points(const Model& model, Array<const double, 2> orientation, Array<const double, 3> frames,
                 Array<const double, 2> strain, Array<const double, 2> before, Array<double, 2> after,
                 Array<double, 2> stress, Array<double, 3> tangent, Array<std::int32_t, 1> sweeps, double dt,
                 double tolerance, int max_iterations) {
  const size_t count = strain.shape(0), state = count * model.state_size;
  require(orientation.size() == 2 * count && frames.size() == 9 * count && strain.size() == 6 * count &&
              before.size() == state && after.size() == state && stress.size() == 6 * count &&
              tangent.size() == 36 * count && sweeps.size() == count,
          "the arrays do not fit the number of points");
  const Batch batch{orientation, frames, strain, before, after, stress, tangent, sweeps};
  nb::gil_scoped_release release;
  if (count == 1)
    step_all<double>(model, batch, dt, tolerance, max_iterations);
  else
    step_all<NativeLanes<double>>(model, batch, dt, tolerance, max_iterations);
}

}  // namespace

void bind_point(nb::module_& m) {
  nb::class_<Model>(m, "Model")
      .def("__init__",
           [](Model* self, Array<const double, 1> weights, Array<const double, 3> angles, const LawSpec& matrix,
              const LawSpec& fiber) { new (self) Model(make_tree(weights, angles), make_law(matrix), make_law(fiber)); })
      .def_ro("state_size", &Model::state_size)
      .def_prop_ro("laminates", [](const Model& model) { return model.tree.laminates; })
      .def_prop_ro("leaves",
                   [](const Model& model) {
                     std::vector<std::pair<int, double>> leaves;
                     for (const Node& node : model.tree.nodes)
                       if (node.phase != Node::laminate) leaves.emplace_back(node.phase, node.weight);
                     return leaves;
                   })
      .def("step", step_points, "orientation"_a, "frames"_a, "strain"_a, "before"_a, "after"_a.noconvert(),
           "stress"_a.noconvert(), "tangent"_a.noconvert(), "sweeps"_a.noconvert(), "dt"_a, "tolerance"_a,
           "max_iterations"_a = max_newton_iterations);
}

}  // namespace fedmn
