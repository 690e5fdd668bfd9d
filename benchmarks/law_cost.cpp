// Steps of material points. It compiles against the core of today, and that of the last release.
#include "core/batch.hpp"

using namespace fedmn;

namespace {

template <class T>
long follow(const Model& model, int count, int steps, double dt, const double* orientation,
            const double* strain, double* stress) {
  Point<T> point(model, 1e-12);
  std::vector<double> before(count * model.state_size), after(before), frames(9 * count),
      tangent(36 * count);
  std::vector<std::int32_t> sweeps(count);
  for (int i = 0; i < 9 * count; ++i) frames[i] = i % 9 % 4 == 0;
  long total = 0;
  for (int n = 0; n < steps * count; n += count) {
    step_batch(point,
               {std::size_t(count), orientation, frames.data(), strain + 6 * n, before.data(),
                after.data(), stress + 6 * n, tangent.data(), sweeps.data()},
               dt);
    before.swap(after);
    for (int made : sweeps) {
      if (made < 0) return -1;
      total += made;
    }
  }
  return total;
}

}  // namespace

// Strains and stresses are (steps, count, 6). Returns the sweeps, or −1 after a failure.
extern "C" long follow_paths(bool in_lanes, const double* weights, const double* angles, int leaves,
                             const char* law, const double* numbers, int length,
                             const double* fiber, int count, int steps, double dt,
                             const double* orientation, const double* strain, double* stress) {
  const Model model(Tree(weights, leaves, angles, 3), make_law(law, {numbers, numbers + length}),
                    make_law("elastic", {fiber, fiber + 2}));
  const auto chosen = in_lanes ? follow<NativeLanes<double>> : follow<double>;
  return chosen(model, count, steps, dt, orientation, strain, stress);
}
