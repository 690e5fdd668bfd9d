// Our material point and the paper's in one library, so that both have the same compiler flags.
#include "core/batch.hpp"
#include "paper_point.hpp"

using namespace fedmn;

namespace {

// Strains are (steps, count, 6). Each step stores its stress and tangent.
template <class T>
long follow(const Model& model, int count, int steps, const double* orientation,
            const double* strain, double* stress, double* tangent) {
  Point<T> point(model, 1e-12);
  std::vector<double> before(count * model.state_size), after(before), frames(9 * count);
  std::vector<std::int32_t> sweeps(count);
  for (int i = 0; i < 9 * count; ++i) frames[i] = i % 9 % 4 == 0;
  long total = 0;
  for (int n = 0; n < steps * count; n += count) {
    step_batch(point,
               {std::size_t(count), orientation, frames.data(), strain + 6 * n, before.data(),
                after.data(), stress + 6 * n, tangent + 36 * n, sweeps.data()},
               1.0);
    before.swap(after);
    for (int made : sweeps) {
      if (made < 0) return -1;
      total += made;
    }
  }
  return total;
}

long follow_paper(const Model& model, int count, int steps, const double* orientation,
                  const double* strain, double* stress, double* tangent) {
  static PaperPoint point(model, 1e-12);
  point.iterations = 0;
  for (int i = 0; i < count; ++i) {
    point.reset();
    for (int n = i; n < steps * count; n += count) {
      if (!point.step(orientation[2 * i], orientation[2 * i + 1],
                      PaperPoint::Vector6(strain + 6 * n)))
        return -1;
      std::copy_n(point.stress.data(), 6, stress + 6 * n);
      std::copy_n(point.tangent.data(), 36, tangent + 36 * n);
    }
  }
  return point.iterations;
}

}  // namespace

// `variant` 0 is the paper's, 1 ours point by point, and 2 ours in lanes. Returns the Newton
// iterations or the sweeps, or −1 after a failure.
extern "C" long follow_paths(int variant, const double* weights, const double* angles,
                             const double* moduli, int count, int steps, const double* orientation,
                             const double* strain, double* stress, double* tangent) {
  static const Model model(Tree(weights, 256, angles, 3),
                           make_law("j2/exponential", {moduli, moduli + 6}),
                           make_law("elastic", {moduli + 6, moduli + 8}));
  const auto chosen = variant == 0   ? follow_paper
                      : variant == 1 ? follow<double>
                                     : follow<NativeLanes<double>>;
  return chosen(model, count, steps, orientation, strain, stress, tangent);
}
