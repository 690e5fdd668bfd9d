// The network's stiffness and its stress after one step, for a batch of samples, with gradients.
#include "bindings.hpp"
#include "core/adjoint.hpp"
#include "core/jacobian.hpp"
#include "core/sensitivity.hpp"

namespace fedmn {
namespace {

using T = NativeLanes<double>;
using Weights = Array<const double, 1>;
using Angles = Array<const double, 3>;
using Vectors = Array<const double, 2>;
using Matrices = Array<const double, 3>;

constexpr double step_tolerance = 1e-9;

// Calls `use(rows, λ₁, λ₂)` for each group of samples.
template <class Use>
void for_each_group(Vectors& orientation, Use use) {
  const size_t count = orientation.shape(0);
  require(orientation.size() == 2 * count, "an orientation is two numbers");
  for (size_t first = 0; first < count; first += T::width) {
    const Rows<T> rows(first, count);
    T lambda[2];
    rows.load(orientation.data(), 2, lambda);
    use(rows, lambda[0], lambda[1]);
  }
}

template <class... Arrays>
void require_rows(Vectors& orientation, size_t size, const Arrays&... arrays) {
  require(((arrays.size() == size * orientation.shape(0)) && ...),
          "the arrays do not fit the number of samples");
}

template <class Entries>
void clear_spare_lanes(const Rows<T>& rows, Entries& entries) {
  for (T& entry : entries)
    for (size_t l = rows.used; l < T::width; ++l) set_lane(entry, l, 0.0);
}

void finish(Gradient<T>& gradient, Weights& weights, Angles& angles, Array<double, 1>& by_weights,
            Array<double, 3>& by_angles) {
  require(by_weights.size() == weights.size() && by_angles.size() == angles.size(),
          "the gradients do not fit their arguments");
  gradient.finish(weights.data(), by_weights.data(), by_angles.data());
}

void tree_stiffness(AnyWeights weights, Angles angles, Vectors orientation, Matrices matrix,
                    Matrices fiber, Array<double, 3> out) {
  require_rows(orientation, 36, matrix, fiber, out);
  const Tree tree = make_tree(weights, angles);
  Geometry<T> geometry;
  for_each_group(orientation, [&](const Rows<T>& rows, T lambda_1, T lambda_2) {
    tree.orient(lambda_1, lambda_2, geometry);
    const Stiffness<T> phases[2] = {rows.load_stiffness(matrix.data()),
                                    rows.load_stiffness(fiber.data())};
    rows.store(ElasticTree<T>(tree, geometry, phases).stiffness, out.data());
  });
}

// Sweeps forward again, which costs less than keeping a tape for the whole batch out of the cache.
void tree_gradient(Weights weights, Angles angles, Vectors orientation, Matrices matrix,
                   Matrices fiber, Matrices seed, Array<double, 1> by_weights,
                   Array<double, 3> by_angles) {
  require_rows(orientation, 36, matrix, fiber, seed);
  const Tree tree = make_tree(weights, angles);
  LinearTree<T> linear(tree);
  Gradient<T> gradient(tree, weights.size());
  for_each_group(orientation, [&](const Rows<T>& rows, T lambda_1, T lambda_2) {
    gradient.orient(lambda_1, lambda_2);
    const Stiffness<T> phases[2] = {rows.load_stiffness(matrix.data()),
                                    rows.load_stiffness(fiber.data())};
    linear.forward(gradient.sines, gradient.cosines, phases);
    Stiffness<T> own = rows.load_stiffness(seed.data());
    clear_spare_lanes(rows, own.entries);
    linear.backward(own, gradient);
  });
  finish(gradient, weights, angles, by_weights, by_angles);
}

// One step from the virgin state. Gives NaN in the lanes that fail.
Mandel<T> step_from_rest(Point<T>& point, const Rows<T>& rows, T lambda_1, T lambda_2,
                         Vectors& strain) {
  Mandel<T> own;
  rows.load(strain.data(), 6, own.data());
  point.orient(lambda_1, lambda_2);
  const MaskOf<T> converged = point.step(own, 1.0);
  for (int i = 0; i < 6; ++i)
    own[i] = select(converged, point.stress[i], T(std::numeric_limits<double>::quiet_NaN()));
  return own;
}

void tree_stress(const LawSpec& matrix, const LawSpec& fiber, Weights weights, Angles angles,
                 Vectors orientation, Vectors strain, Array<double, 2> out) {
  require_rows(orientation, 6, strain, out);
  const Model model(make_tree(weights, angles), make_law(matrix), make_law(fiber));
  Point<T> point(model, step_tolerance);
  for_each_group(orientation, [&](const Rows<T>& rows, T lambda_1, T lambda_2) {
    rows.store(step_from_rest(point, rows, lambda_1, lambda_2, strain).data(), 6, out.data());
  });
}

void tree_stress_gradient(const LawSpec& matrix, const LawSpec& fiber, Weights weights,
                          Angles angles, Vectors orientation, Vectors strain, Vectors seed,
                          Array<double, 1> by_weights, Array<double, 3> by_angles) {
  require_rows(orientation, 6, strain, seed);
  const Model model(make_tree(weights, angles), make_law(matrix), make_law(fiber));
  Point<T> point(model, step_tolerance);
  Gradient<T> gradient(model.tree, weights.size());
  for_each_group(orientation, [&](const Rows<T>& rows, T lambda_1, T lambda_2) {
    step_from_rest(point, rows, lambda_1, lambda_2, strain);
    gradient.orient(lambda_1, lambda_2);
    Mandel<T> own;
    rows.load(seed.data(), 6, own.data());
    clear_spare_lanes(rows, own);
    add_stress_gradient(model, point, own, gradient);
  });
  finish(gradient, weights, angles, by_weights, by_angles);
}

}  // namespace

void bind_training(nb::module_& m) {
  m.def("tree_stiffness", tree_stiffness, "weights"_a, "angles"_a, "orientation"_a, "matrix"_a,
        "fiber"_a, "out"_a.noconvert());
  m.def("tree_gradient", tree_gradient, "weights"_a, "angles"_a, "orientation"_a, "matrix"_a,
        "fiber"_a, "seed"_a, "by_weights"_a.noconvert(), "by_angles"_a.noconvert());
  m.def("tree_stress", tree_stress, "matrix"_a, "fiber"_a, "weights"_a, "angles"_a, "orientation"_a,
        "strain"_a, "out"_a.noconvert());
  m.def("tree_stress_gradient", tree_stress_gradient, "matrix"_a, "fiber"_a, "weights"_a,
        "angles"_a, "orientation"_a, "strain"_a, "seed"_a, "by_weights"_a.noconvert(),
        "by_angles"_a.noconvert());
}

}  // namespace fedmn
