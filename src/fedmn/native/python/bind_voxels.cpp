// The constitutive pass of the FFT solvers, and the stiffness of composite voxels.
#include "bindings.hpp"
#include "core/voxels.hpp"

namespace fedmn {
namespace {

template <class S>
void require_planes(const Voxels<S>& voxels, size_t first, const Array<S, 3>& field) {
  require(first + field.shape(0) <= voxels.planes() && field.shape(1) == 6 &&
              field.shape(2) == voxels.plane_size(),
          "the field does not fit the voxels");
}

template <class S>
void bind_precision(nb::module_& m, const char* name) {
  nb::class_<Voxels<S>>(m, name)
      .def("__init__",
           [](Voxels<S>* self, const std::vector<LawSpec>& specs,
              Array<const std::uint16_t, 2> labels, Array<const std::int64_t, 1> starts,
              Array<const std::int32_t, 1> index, Array<const double, 1> fraction,
              Array<const double, 2> normal) {
             const size_t planes = labels.shape(0);
             require(starts.size() == planes + 1 && size_t(starts(planes)) == index.size() &&
                         fraction.size() == index.size() && normal.size() == 3 * index.size() &&
                         (index.size() == 0 || specs.size() >= 2),
                     "the composite voxels do not fit the labels");
             require(std::all_of(labels.data(), labels.data() + labels.size(),
                                 [&](size_t l) { return l < specs.size(); }),
                     "a label has no law");
             std::vector<Law> laws;
             for (const LawSpec& spec : specs) laws.push_back(make_law(spec));
             Voxels<S> voxels(std::move(laws), labels.shape(1));
             for (size_t x = 0; x < planes; ++x)
               voxels.add_plane(&labels(x, 0), starts(x + 1) - starts(x), index.data() + starts(x),
                                fraction.data() + starts(x), normal.data() + 3 * starts(x));
             new (self) Voxels<S>(std::move(voxels));
           })
      .def("begin_step", &Voxels<S>::begin_step, "dt"_a, "temperature"_a, "stress_free"_a)
      .def("phase_sums", &Voxels<S>::phase_sums)
      .def(
          "respond",
          [](Voxels<S>& voxels, size_t first, const Array<S, 3>& field, double tolerance,
             bool commit) {
            require_planes(voxels, first, field);
            bool converged = true;
            for (size_t x = 0; x < field.shape(0); ++x)
              converged &= voxels.respond(first + x, &field(x, 0, 0), tolerance, commit);
            return converged;
          },
          "first"_a, "field"_a.noconvert(), "tolerance"_a, "commit"_a, WithoutGil())
      .def(
          "solve_polarization",
          [](Voxels<S>& voxels, size_t first, const Array<S, 3>& polarization,
             const Array<S, 3>& strain, double reference, double tolerance) {
            require_planes(voxels, first, strain);
            require(polarization.size() == strain.size(), "the fields differ in size");
            bool converged = true;
            for (size_t x = 0; x < strain.shape(0); ++x)
              converged &= voxels.solve_polarization(first + x, &polarization(x, 0, 0),
                                                     &strain(x, 0, 0), reference, tolerance);
            return converged;
          },
          "first"_a, "polarization"_a.noconvert(), "strain"_a.noconvert(), "reference"_a,
          "tolerance"_a, WithoutGil());
}

// The lower triangles (m, 21) of the laminates of two stiffnesses (2, 6, 6); `fraction` is the
// second's.
void bind_laminates(nb::module_& m) {
  m.def(
      "laminates",
      [](Array<const double, 3> phases, Array<const double, 1> fraction,
         Array<const double, 2> normal, Array<double, 2> out) {
        using T = NativeLanes<double>;
        const size_t count = fraction.size();
        require(phases.size() == 72 && normal.size() == 3 * count && out.size() == 21 * count,
                "the arrays do not fit the number of laminates");
        const Stiffness<T> matrix = Rows<T>(0, 1).load_stiffness(phases.data());
        const Stiffness<T> fiber = Rows<T>(1, 2).load_stiffness(phases.data());
        for (size_t first = 0; first < count; first += T::width) {
          const Rows<T> rows(first, count);
          T volume_fraction, n[3];
          rows.load(fraction.data(), 1, &volume_fraction);
          rows.load(normal.data(), 3, n);
          Stiffness<T> result = fiber;
          Laminate<T>(result, matrix, volume_fraction, Normal<T>(n[0], n[1], n[2]), tiny<T>);
          for (size_t l = 0; l < rows.used; ++l)
            for (int i = 0; i < 21; ++i) out(first + l, i) = lane(result.entries[i], l);
        }
      },
      "phases"_a, "fraction"_a, "normal"_a, "out"_a.noconvert());
}

}  // namespace

void bind_voxels(nb::module_& m) {
  bind_precision<float>(m, "Voxels32");
  bind_precision<double>(m, "Voxels64");
  bind_laminates(m);
  m.def(
      "failure_indices",
      [](const std::vector<double>& failure, const std::vector<double>& s, double before,
         double temperature) {
        require(!failure.empty() && s.size() == 11, "needs a criterion and the phases' sums");
        const PhaseSums<double> sums{s[0], s[1], s[2],
                                     s[3], s[4], {s[5], s[6], s[7], s[8], s[9], s[10]}};
        const auto [matrix, fibers] = Failure(failure).indices(sums, before, temperature);
        return std::pair(matrix, fibers);
      },
      "failure"_a, "phase_sums"_a, "before"_a, "temperature"_a);
}

}  // namespace fedmn
