// How the stress after one inelastic step depends on the network, for training.
//
// The stress is the derivative of the step's energy W. So that of seed·σ by a parameter is the
// change δ of ∂W/∂parameter under the strain δε = seed. For a laminate in equilibrium, with Δ for
// first layer minus second, and per volume:
//   δ ∂W/∂c₁ = Δσ·δε − δσ·Δε,   δ ∂W/∂n = 2c₁c₂ δ(Δσ Δε) n.
#pragma once
#include "gradient.hpp"
#include "point.hpp"

namespace fedmn {

// Adds the derivatives of seed·σ, after the point's step. The gradient must have its orientation.
template <class T>
void add_stress_gradient(const Model& model, Point<T>& point, const Mandel<T>& seed,
                         Gradient<T>& gradient) {
  struct Means {
    Mandel<T> strain, stress, strain_change, stress_change;
  };
  const auto [strains, changes] = point.leaf_strains(seed);
  Means stack[max_depth + 1];
  Means* top = stack;
  int leaf = 0, index = 0, offset = 0;
  for (const Node& node : model.tree.nodes) {
    if (node.phase != Node::laminate) {
      const StepLaw<T>& law = point.law(node.phase);
      T after[max_state_size];
      const Response<T> response = step(law, strains[leaf], point.before.data() + offset, after);
      *top++ = {strains[leaf], response.stress, changes[leaf], response.tangent(changes[leaf])};
      ++leaf, offset += state_size(law);
      continue;
    }
    const Means& second = *--top;
    Means& first = top[-1];
    const double c1 = node.fraction;
    const auto mix = [&](Mandel<T> Means::* field) {
      const Mandel<T> jump = minus(first.*field, second.*field);
      first.*field = plus(second.*field, c1, jump);
      return jump;
    };
    const Means jump = {mix(&Means::strain), mix(&Means::stress), mix(&Means::strain_change),
                        mix(&Means::stress_change)};
    const Normal<T> normal = normal_of(gradient.sines, gradient.cosines, index);
    const auto product = [&](const Mandel<T>& stress, const Mandel<T>& strain) {
      const Vector3<T> v = normal.traction(strain);
      return Normal<T>(v[0], v[1], v[2]).traction(stress);
    };
    const Vector3<T> by_normal = plus(product(jump.stress_change, jump.strain), 1.0,
                                      product(jump.stress, jump.strain_change));
    const T by_fraction =
        dot(jump.stress, first.strain_change) - dot(first.stress_change, jump.strain);
    gradient.add(node, index++, node.weight * by_fraction,
                 plus(Vector3<T>{}, 2.0 * node.weight * c1 * (1.0 - c1), by_normal));
  }
}

}  // namespace fedmn
