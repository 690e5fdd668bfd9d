// What the binding files share.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "core/law.hpp"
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
              angles.shape(0) == leaves - 1 && angles.shape(1) == 2 && (shapes == 3 || shapes == 4 || shapes == 6),
          "weights and angles do not form a tree");
  Tree tree(weights.data(), leaves, angles.data(), shapes);
  require(!tree.nodes.empty(), "no weight is positive");
  return tree;
}

// Up to one row of an array for each lane of T. Spare lanes repeat the last row.
template <class T>
struct Rows {
  size_t first, used;

  Rows(size_t first, size_t count) : first(first), used(std::min<size_t>(width_of<T>, count - first)) {}

  void load(const double* array, size_t size, T* to) const {
    const double* rows[width_of<T>];
    for (size_t l = 0; l < width_of<T>; ++l) rows[l] = array + (first + std::min(l, used - 1)) * size;
    for (size_t i = 0; i < size; ++i) {
      T value = 0.0;
      FEDMN_UNROLL for (int l = 0; l < width_of<T>; ++l) set_lane(value, l, rows[l][i]);
      to[i] = value;
    }
  }

  void store(const T* from, size_t size, double* array) const {
    for (size_t l = 0; l < used; ++l)
      for (size_t i = 0; i < size; ++i) array[(first + l) * size + i] = lane(from[i], l);
  }

  // The symmetric part of 6×6 matrices.
  Stiffness<T> load_stiffness(const double* array) const {
    T full[36];
    load(array, 36, full);
    Stiffness<T> stiffness;
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j <= i; ++j) stiffness(i, j) = 0.5 * (full[6 * i + j] + full[6 * j + i]);
    return stiffness;
  }

  void store(const Stiffness<T>& stiffness, double* array) const {
    T full[36];
    for (int i = 0; i < 36; ++i) full[i] = stiffness(i / 6, i % 6);
    store(full, 36, array);
  }
};

void bind_laws(nb::module_& m);
void bind_point(nb::module_& m);
void bind_training(nb::module_& m);
void bind_voxels(nb::module_& m);

}  // namespace fedmn
