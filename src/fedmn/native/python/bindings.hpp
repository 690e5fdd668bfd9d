// What the binding files share.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "core/law.hpp"
#include "core/rows.hpp"
#include "core/tree.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace fedmn {

template <class S, int Dimensions>
using Array = nb::ndarray<S, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using AnyWeights = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// A law as its `native()` gives it in Python: a name and parameters.
using LawSpec = std::pair<std::string, std::vector<double>>;

inline Law make_law(const LawSpec& spec) { return make_law(spec.first, spec.second); }

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

// Weights (leaves,) go with angles, and weights that vary, (leaves, shapes), with vectors.
template <class Weights>
Tree make_tree(const Weights& weights, const Array<const double, 3>& angles) {
  const size_t leaves = weights.ndim() ? weights.shape(0) : 0, shapes = angles.shape(2);
  const bool varying = weights.ndim() > 1;
  require(leaves >= 2 && leaves <= 1u << max_depth && (leaves & (leaves - 1)) == 0 &&
              angles.shape(0) == leaves - 1 && angles.shape(1) == 2u + varying &&
              weights.size() == leaves * (varying ? shapes : 1) &&
              (shapes == 3 || shapes == 4 || shapes == 6),
          "weights and angles do not form a tree");
  Tree tree(weights.data(), leaves, angles.data(), shapes, varying);
  require(!tree.nodes.empty(), "no weight is positive");
  return tree;
}

void bind_grid(nb::module_& m);
void bind_jacobian(nb::module_& m);
void bind_laws(nb::module_& m);
void bind_point(nb::module_& m);
void bind_training(nb::module_& m);
void bind_voxels(nb::module_& m);

}  // namespace fedmn
