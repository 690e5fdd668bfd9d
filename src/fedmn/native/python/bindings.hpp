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
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// A law as its `native()` gives it in Python: a name and parameters.
using LawSpec = std::pair<std::string, std::vector<double>>;

inline Law make_law(const LawSpec& spec) { return make_law(spec.first, spec.second); }

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

inline Tree make_tree(const Array<const double, 1>& weights, const Array<const double, 3>& angles) {
  const size_t leaves = weights.size(), shapes = angles.shape(2);
  require(leaves >= 2 && leaves <= 1u << max_depth && (leaves & (leaves - 1)) == 0 &&
              angles.shape(0) == leaves - 1 && angles.shape(1) == 2 &&
              (shapes == 3 || shapes == 4 || shapes == 6),
          "weights and angles do not form a tree");
  Tree tree(weights.data(), leaves, angles.data(), shapes);
  require(!tree.nodes.empty(), "no weight is positive");
  return tree;
}

void bind_grid(nb::module_& m);
void bind_laws(nb::module_& m);
void bind_point(nb::module_& m);
void bind_training(nb::module_& m);
void bind_voxels(nb::module_& m);

}  // namespace fedmn
