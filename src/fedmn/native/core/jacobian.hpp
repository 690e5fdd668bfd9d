// The Jacobian of a network's stress or stiffness by its own weights and normals, for Gauss–Newton.
//
// A network's energy U(ε) is a minimum over its strain jumps, so its derivatives by the parameters
// are local. For a laminate of the weight w, with Δ for its first layer minus its second,
//   ∂U/∂c₁ = w (ΔW − σ·Δε),   ∂U/∂n = 2 w c₁c₂ Δσ Δε n.
// The stress is ∂U/∂ε. So a row of its Jacobian is the change δ of these under a unit strain,
//   δ ∂U/∂c₁ = w (Δσ·δε − δσ·Δε),   δ ∂U/∂n = 2 w c₁c₂ (δΔσ Δε + Δσ δΔε) n,
// and the entry ij of a stiffness takes the fields of unit strain i for ε, and those of j for δε.
#pragma once
#include "tree.hpp"

namespace fedmn {

template <class T>
struct Field {
  Mandel<T> strain, stress;
};

// A laminate's mean fields, and their jumps from its second layer to its first.
template <class T>
struct Layers {
  Field<T> mean, jump;
};

// Those of each laminate, from the fields that `of_leaf(number, phase)` gives.
template <class T, class OfLeaf>
std::vector<Layers<T>> gather_layers(const Tree& tree, const Geometry<T>& geometry,
                                     OfLeaf of_leaf) {
  std::vector<Layers<T>> layers;
  layers.reserve(tree.laminates);
  Field<T> stack[max_depth + 1];
  Field<T>* top = stack;
  int leaf = 0;
  for (const Node& node : tree.nodes) {
    if (node.phase != Node::laminate) {
      *top++ = of_leaf(leaf++, node.phase);
      continue;
    }
    const Field<T>& second = *--top;
    const T c1 = geometry.fractions[layers.size()];
    const Field<T> jump = {minus(top[-1].strain, second.strain),
                           minus(top[-1].stress, second.stress)};
    top[-1] = {plus(second.strain, c1, jump.strain), plus(second.stress, c1, jump.stress)};
    layers.push_back({top[-1], jump});
  }
  return layers;
}

// One row: first by the logit of each leaf's weight, which is a softmax within its phase, then by
// the three components of each unit normal.
template <class T>
void jacobian_row(const Tree& tree, const Geometry<T>& geometry, const std::vector<Layers<T>>& base,
                  const std::vector<Layers<T>>& change, T* row) {
  T stack[max_depth + 1], weighted[2] = {0.0, 0.0}, shares[2] = {tiny<T>, tiny<T>};
  int top = 0, leaf = tree.laminates + 1, i = tree.laminates;
  T* by_normals = row + leaf;
  stack[0] = 0.0;
  for (int h = tree.nodes.size() - 1; h >= 0; --h) {
    const T weight = geometry.weights[h];
    if (const int phase = tree.nodes[h].phase; phase != Node::laminate) {
      weighted[phase] += weight * (row[--leaf] = stack[top--]);
      shares[phase] += weight;
      continue;
    }
    const Layers<T>&a = base[--i], &b = change[i];
    const Normal<T>& normal = geometry.normals[i];
    const T c1 = geometry.fractions[i], c2 = 1.0 - c1;
    const T by_fraction = dot(a.jump.stress, b.mean.strain) - dot(b.mean.stress, a.jump.strain);
    stack[top + 1] = stack[top] - c1 * by_fraction;
    stack[top++] += c2 * by_fraction;
    const auto product = [&](const Mandel<T>& stress, const Mandel<T>& strain) {
      const Vector3<T> v = normal.traction(strain);
      return Normal<T>(v[0], v[1], v[2]).traction(stress);
    };
    const Vector3<T> by_normal =
        plus(product(b.jump.stress, a.jump.strain), 1.0, product(a.jump.stress, b.jump.strain));
    for (int k = 0; k < 3; ++k) by_normals[3 * i + k] = 2.0 * weight * c1 * c2 * by_normal[k];
  }
  for (int phase = 0; phase < 2; ++phase) weighted[phase] = weighted[phase] / shares[phase];
  for (std::size_t h = 0; h < tree.nodes.size(); ++h) {
    if (const int phase = tree.nodes[h].phase; phase != Node::laminate) {
      row[leaf] = geometry.weights[h] * (row[leaf] - weighted[phase]);
      ++leaf;
    }
  }
}

// The stiffness of a tree of linear phases, with the fields under any mean strain.
template <class T>
class ElasticTree {
 public:
  Stiffness<T> stiffness;

  // `phases` are the matrix and the fiber.
  ElasticTree(const Tree& tree, const Geometry<T>& geometry, const Stiffness<T> (&phases)[2])
      : tree_(tree), geometry_(geometry), phases_(phases), influences_(tree.laminates) {
    Stiffness<T> stack[max_depth + 1];
    Stiffness<T>* top = stack;
    int i = 0;
    for (const Node& node : tree.nodes) {
      if (node.phase != Node::laminate) {
        *top++ = phases[node.phase];
        continue;
      }
      --top;
      const Laminate<T> laminate(top[-1], *top, geometry.fractions[i], geometry.normals[i],
                                 tiny<T>);
      for (int k = 0; k < 6; ++k) influences_[i][k] = laminate.acoustic.solve(laminate.coupling[k]);
      ++i;
    }
    stiffness = stack[0];
  }

  std::vector<Layers<T>> layers(const Mandel<T>& strain) const {
    std::vector<Mandel<T>> strains(tree_.laminates + 1);
    Mandel<T> stack[max_depth + 1];
    int top = 0, leaf = strains.size(), i = tree_.laminates;
    stack[0] = strain;
    for (auto node = tree_.nodes.rbegin(); leaf > 0; ++node) {
      if (node->phase != Node::laminate) {
        strains[--leaf] = stack[top--];
        continue;
      }
      const Mandel<T> mean = stack[top];
      const T c1 = geometry_.fractions[--i];
      Vector3<T> vector{};
      for (int k = 0; k < 6; ++k) vector = plus(vector, -mean[k], influences_[i][k]);
      const Mandel<T> strain_jump = geometry_.normals[i].strain(vector);
      stack[top++] = plus(mean, 1.0 - c1, strain_jump);
      stack[top] = plus(mean, -c1, strain_jump);
    }
    return gather_layers(tree_, geometry_, [&](int number, int phase) {
      Field<T> field = {strains[number], {}};
      for (int k = 0; k < 6; ++k) field.stress[k] = dot(phases_[phase].row(k), field.strain);
      return field;
    });
  }

 private:
  const Tree& tree_;
  const Geometry<T>& geometry_;
  const Stiffness<T> (&phases_)[2];
  std::vector<Matrix63<T>> influences_;  // ΔC N A⁻¹
};

}  // namespace fedmn
