// The linear operators of the FFT solvers: strain, divergence and the Green operator.
#include <nanobind/stl/array.h>
#include <nanobind/stl/complex.h>

#include "bindings.hpp"
#include "core/green.hpp"
#include "core/stencils.hpp"

namespace fedmn {
namespace {

template <class S>
void require_fit(const Stencil& stencil, const Array<S, 3>& vectors, const Array<S, 3>& tensors) {
  require(vectors.shape(0) >= tensors.shape(0) + 2 && vectors.shape(1) == 3 &&
              tensors.shape(1) == 6 && vectors.shape(2) == stencil.plane_size() &&
              tensors.shape(2) == stencil.plane_size(),
          "the fields do not fit the stencil");
}

template <class S>
void bind_stencil(nb::class_<Stencil>& stencil) {
  stencil.def(
      "strain",
      [](const Stencil& self, const Array<S, 3>& u, const Mandel<double>& mean,
         const Array<S, 3>& strain) {
        require_fit(self, u, strain);
        for (size_t x = 0; x < strain.shape(0); ++x)
          self.strain(&u(x + 1, 0, 0), mean, &strain(x, 0, 0));
      },
      "u"_a.noconvert(), "mean"_a, "strain"_a.noconvert(), WithoutGil());
  stencil.def(
      "add_force",
      [](const Stencil& self, const Array<S, 3>& stress, const Array<S, 3>& force, bool clear) {
        require_fit(self, force, stress);
        for (size_t x = 0; x < stress.shape(0); ++x)
          self.add_force(&stress(x, 0, 0), &force(x + 1, 0, 0), clear);
      },
      "stress"_a.noconvert(), "force"_a.noconvert(), "clear"_a, WithoutGil());
}

template <class S>
void bind_green(nb::module_& m, const char* name) {
  using C = Complex<FieldLanes<S>>;
  using Spectrum = Array<S, 3>;  // (tiles, sheets, tile_size)
  static constexpr size_t tile_size = tile_length * sizeof(C) / sizeof(S);
  static const auto modes = [](const Spectrum& spectrum) {
    require(spectrum.shape(2) == tile_size &&
                (spectrum.size() == 0 || std::uintptr_t(spectrum.data()) % alignof(C) == 0),
            "the spectrum is not made of aligned tiles");
    return reinterpret_cast<C*>(spectrum.data());
  };
  static const auto first_mode = [](const Green<S>& green, const Array<S, 2>& sheets,
                                    const Spectrum& spectrum, size_t first) {
    require(sheets.shape(1) == size_t(green.sheets.ny) * green.sheets.nz &&
                spectrum.shape(0) == size_t(green.tiles()) &&
                first + sheets.shape(0) <= spectrum.shape(1),
            "the sheets do not fit the spectrum");
    return modes(spectrum) + first * tile_length;
  };
  nb::class_<Green<S>>(m, name)
      .def("__init__",
           [](Green<S>* self, const Symbols& symbols, double longitudinal, double scale,
              const decltype(ReferenceMedium::soft)& soft) {
             new (self) Green<S>(symbols, {longitudinal, scale, soft});
           })
      .def_prop_ro("tiles", &Green<S>::tiles)
      .def_prop_ro("tile_size", [](const Green<S>&) { return tile_size; })
      .def(
          "forward",
          [](Green<S>& green, const Array<S, 2>& sheets, const Spectrum& spectrum, size_t first) {
            C* to = first_mode(green, sheets, spectrum, first);
            for (size_t i = 0; i < sheets.shape(0); ++i, to += tile_length)
              green.sheets.forward(&sheets(i, 0), to, spectrum.shape(1) * tile_length);
          },
          "sheets"_a.noconvert(), "spectrum"_a.noconvert(), "first"_a, WithoutGil())
      .def(
          "inverse",
          [](Green<S>& green, const Array<S, 2>& sheets, const Spectrum& spectrum, size_t first,
             double keep, double weight) {
            const C* from = first_mode(green, sheets, spectrum, first);
            for (size_t i = 0; i < sheets.shape(0); ++i, from += tile_length)
              green.sheets.inverse(from, spectrum.shape(1) * tile_length, &sheets(i, 0), keep,
                                   weight);
          },
          "sheets"_a.noconvert(), "spectrum"_a.noconvert(), "first"_a, "keep"_a, "weight"_a,
          WithoutGil())
      .def(
          "solve",
          [](Green<S>& green, const std::vector<Spectrum>& spectra, int first) {
            const int count = spectra.at(0).shape(0);
            std::vector<typename Green<S>::Piece> pieces;
            int planes = 0;
            for (const Spectrum& spectrum : spectra) {
              require(int(spectrum.shape(0)) == count, "the pieces differ in their tiles");
              pieces.push_back({modes(spectrum), int(spectrum.shape(1) / 3)});
              planes += pieces.back().planes;
            }
            require(planes == green.planes() && first + count <= green.tiles(),
                    "the pieces do not fit the grid");
            return green.solve(std::move(pieces), first, count);
          },
          "pieces"_a.noconvert(), "first"_a, WithoutGil());
}

}  // namespace

void bind_grid(nb::module_& m) {
  nb::class_<Stencil> stencil(m, "Stencil");
  stencil.def(nb::init<bool, int, int, Vector3<double>>());
  bind_stencil<float>(stencil);
  bind_stencil<double>(stencil);
  bind_green<float>(m, "Green32");
  bind_green<double>(m, "Green64");
}

}  // namespace fedmn
