// The network's stiffness for a batch of samples, and its gradient.
#include "bindings.hpp"
#include "core/adjoint.hpp"

namespace fedmn {
namespace {

using T = NativeLanes<double>;
using Matrices = Array<const double, 3>;

// Calls `use(rows, tree, stiffness)` after the forward sweep of each group of samples.
template <class Use>
void sweep(const Tree& tree, Array<const double, 2>& orientation, Matrices& matrix, Matrices& fiber,
           Use use) {
  const size_t count = orientation.shape(0);
  require(
      orientation.size() == 2 * count && matrix.size() == 36 * count && fiber.size() == 36 * count,
      "the arrays do not fit the number of samples");
  LinearTree<T> linear(tree);
  for (size_t first = 0; first < count; first += T::width) {
    const Rows<T> rows(first, count);
    T lambda[2];
    rows.load(orientation.data(), 2, lambda);
    const Stiffness<T> phases[2] = {rows.load_stiffness(matrix.data()),
                                    rows.load_stiffness(fiber.data())};
    use(rows, linear, linear.forward(lambda[0], lambda[1], phases));
  }
}

double total(const T& x) {
  double sum = 0.0;
  for (int l = 0; l < T::width; ++l) sum += lane(x, l);
  return sum;
}

void tree_stiffness(Array<const double, 1> weights, Array<const double, 3> angles,
                    Array<const double, 2> orientation, Matrices matrix, Matrices fiber,
                    Array<double, 3> out) {
  require(out.size() == matrix.size(), "the result does not fit the number of samples");
  sweep(make_tree(weights, angles), orientation, matrix, fiber,
        [&](const Rows<T>& rows, const LinearTree<T>&, const Stiffness<T>& result) {
          rows.store(result, out.data());
        });
}

// Sweeps forward again, which costs less than keeping a tape for the whole batch out of the cache.
void tree_gradient(Array<const double, 1> weights, Array<const double, 3> angles,
                   Array<const double, 2> orientation, Matrices matrix, Matrices fiber,
                   Matrices seed, Array<double, 1> by_weights, Array<double, 3> by_angles) {
  require(seed.size() == matrix.size() && by_weights.size() == weights.size() &&
              by_angles.size() == angles.size(),
          "the gradients do not fit their arguments");
  const size_t leaves = weights.size();
  std::vector<T> angle_sums(angles.size(), 0.0), shares(2 * leaves - 1, 0.0);
  sweep(make_tree(weights, angles), orientation, matrix, fiber,
        [&](const Rows<T>& rows, const LinearTree<T>& linear, const Stiffness<T>&) {
          Stiffness<T> s = rows.load_stiffness(seed.data());
          for (T& entry : s.entries)
            for (size_t l = rows.used; l < T::width; ++l) set_lane(entry, l, 0.0);
          linear.backward(s, angle_sums.data(), shares.data());
        });
  for (size_t i = 0; i < angles.size(); ++i) by_angles.data()[i] = total(angle_sums[i]);
  for (size_t h = 1; h < shares.size(); ++h) shares[h] += shares[(h - 1) / 2];
  double sum = 0.0;
  for (size_t i = 0; i < leaves; ++i) sum += std::max(weights(i), 0.0);
  for (size_t i = 0; i < leaves; ++i)
    by_weights(i) = weights(i) > 0.0 ? total(shares[leaves - 1 + i]) / sum : 0.0;
}

}  // namespace

void bind_training(nb::module_& m) {
  m.def("tree_stiffness", tree_stiffness, "weights"_a, "angles"_a, "orientation"_a, "matrix"_a,
        "fiber"_a, "out"_a.noconvert());
  m.def("tree_gradient", tree_gradient, "weights"_a, "angles"_a, "orientation"_a, "matrix"_a,
        "fiber"_a, "seed"_a, "by_weights"_a.noconvert(), "by_angles"_a.noconvert());
}

}  // namespace fedmn
