// What the binding files share.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "core/law.hpp"

namespace nb = nanobind;

namespace fedmn {

template <class S, int Dimensions>
using Array = nb::ndarray<S, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

// A law as Python's `Law.native()` gives it: its name and its parameters.
using LawSpec = std::pair<std::string, std::vector<double>>;

inline Law make_law(const LawSpec& spec) { return make_law(spec.first, spec.second); }

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

void bind_laws(nb::module_& m);
void bind_point(nb::module_& m);
void bind_voxels(nb::module_& m);

}  // namespace fedmn
