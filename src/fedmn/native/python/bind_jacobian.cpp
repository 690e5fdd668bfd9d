// Samples of one cell on its own tree of weights and normals, with their Jacobians.
#include "bindings.hpp"
#include "core/jacobian.hpp"
#include "core/point.hpp"

namespace fedmn {
namespace {

using T = NativeLanes<double>;
using Matrices = Array<const double, 3>;
using Jacobians = Array<float, 3>;  // (samples, rows, parameters), or none

constexpr double step_tolerance = 1e-9;

Tree cell_tree(const Array<const double, 1>& weights, const Array<const double, 2>& normals) {
  const size_t leaves = weights.size();
  require(leaves >= 2 && leaves <= 1u << max_depth && (leaves & (leaves - 1)) == 0 &&
              normals.shape(0) == leaves - 1 && normals.shape(1) == 3,
          "weights and normals do not form a tree");
  return Tree(weights.data(), leaves, normals.data(), 1, true);
}

Mandel<T> unit_strain(int component) {
  Mandel<T> strain{};
  strain[component] = 1.0;
  return strain;
}

// Writes the rows of a group of samples.
class RowWriter {
 public:
  RowWriter(const Tree& tree, Jacobians& out, size_t samples, size_t rows)
      : tree_(tree), out_(out), row_(4 * tree.laminates + 1) {
    require(!out.is_valid() ||
                (out.shape(0) == samples && out.shape(1) == rows && out.shape(2) == row_.size()),
            "the Jacobian does not fit the samples and the tree");
  }

  void write(const Rows<T>& rows, int number, const Geometry<T>& geometry,
             const std::vector<Layers<T>>& base, const std::vector<Layers<T>>& change) {
    jacobian_row(tree_, geometry, base, change, row_.data());
    for (size_t l = 0; l < rows.used; ++l) {
      float* to = &out_(rows.first + l, number, 0);
      for (size_t i = 0; i < row_.size(); ++i) to[i] = lane(row_[i], l);
    }
  }

 private:
  const Tree& tree_;
  Jacobians& out_;
  std::vector<T> row_;
};

// The Jacobian's rows are the stiffness's upper triangle, row by row.
void cell_stiffness(Array<const double, 1> weights, Array<const double, 2> normals, Matrices matrix,
                    Matrices fiber, Array<double, 3> out, Jacobians jacobians) {
  const size_t count = out.shape(0);
  require(matrix.size() == 36 * count && fiber.size() == 36 * count && out.size() == 36 * count,
          "the arrays do not fit the number of samples");
  const Tree tree = cell_tree(weights, normals);
  RowWriter writer(tree, jacobians, count, 21);
  Geometry<T> geometry;
  tree.orient(T(1.0), T(0.0), geometry);
  for (size_t first = 0; first < count; first += T::width) {
    const Rows<T> rows(first, count);
    const Stiffness<T> phases[2] = {rows.load_stiffness(matrix.data()),
                                    rows.load_stiffness(fiber.data())};
    const ElasticTree<T> elastic(tree, geometry, phases);
    rows.store(elastic.stiffness, out.data());
    if (!jacobians.is_valid()) continue;
    std::vector<Layers<T>> layers[6];
    for (int i = 0; i < 6; ++i) layers[i] = elastic.layers(unit_strain(i));
    for (int i = 0, number = 0; i < 6; ++i)
      for (int j = i; j < 6; ++j) writer.write(rows, number++, geometry, layers[i], layers[j]);
  }
}

// One step from the virgin state. The stress is NaN where it fails.
void cell_stress(Array<const double, 1> weights, Array<const double, 2> normals,
                 const LawSpec& matrix, const LawSpec& fiber, Array<const double, 2> strains,
                 Array<double, 2> stresses, Array<double, 3> tangents, Jacobians jacobians) {
  const size_t count = strains.shape(0);
  require(
      strains.size() == 6 * count && stresses.size() == 6 * count && tangents.size() == 36 * count,
      "the arrays do not fit the number of samples");
  const Model model(cell_tree(weights, normals), make_law(matrix), make_law(fiber));
  RowWriter writer(model.tree, jacobians, count, 6);
  Point<T> point(model, step_tolerance);
  point.orient(1.0, 0.0);
  for (size_t first = 0; first < count; first += T::width) {
    const Rows<T> rows(first, count);
    Mandel<T> strain, stress;
    rows.load(strains.data(), 6, strain.data());
    const MaskOf<T> converged = point.step(strain, 1.0);
    for (int i = 0; i < 6; ++i)
      stress[i] = select(converged, point.stress[i], T(std::numeric_limits<double>::quiet_NaN()));
    rows.store(stress.data(), 6, stresses.data());
    rows.store(point.tangent, tangents.data());
    if (!jacobians.is_valid()) continue;
    std::vector<Tangent<T>> leaf_tangents;
    std::vector<Layers<T>> base;
    for (int i = 0; i < 6; ++i) {
      const auto fields = point.leaf_strains(unit_strain(i));
      if (base.empty()) {
        base = gather_layers(model.tree, point.geometry(), [&](int leaf, int phase) {
          T before[max_state_size] = {}, after[max_state_size];
          const Response<T> response = step(point.law(phase), fields[0][leaf], before, after);
          leaf_tangents.push_back(response.tangent);
          return Field<T>{fields[0][leaf], response.stress};
        });
      }
      const auto change = gather_layers(model.tree, point.geometry(), [&](int leaf, int) {
        return Field<T>{fields[1][leaf], leaf_tangents[leaf](fields[1][leaf])};
      });
      writer.write(rows, i, point.geometry(), base, change);
    }
  }
}

}  // namespace

void bind_jacobian(nb::module_& m) {
  m.def("cell_stiffness", cell_stiffness, "weights"_a, "normals"_a, "matrix"_a, "fiber"_a,
        "out"_a.noconvert(), "jacobians"_a.noconvert().none() = nb::none());
  m.def("cell_stress", cell_stress, "weights"_a, "normals"_a, "matrix"_a, "fiber"_a, "strains"_a,
        "stresses"_a.noconvert(), "tangents"_a.noconvert(),
        "jacobians"_a.noconvert().none() = nb::none());
}

}  // namespace fedmn
