// The network's stiffness for linear phases, and its adjoint, for training.
#pragma once
#include "gradient.hpp"

namespace fedmn {

template <class T>
class LinearTree {
 public:
  explicit LinearTree(const Tree& tree) : tree_(tree), tape_(tree.laminates) {}

  // `phases` are the matrix and the fiber.
  Stiffness<T> forward(const std::vector<T>& sines, const std::vector<T>& cosines,
                       const Stiffness<T> (&phases)[2]) {
    Stiffness<T> stack[max_depth + 1];
    Stiffness<T>* top = stack;
    int index = 0;
    for (const Node& node : tree_.nodes) {
      if (node.phase != Node::laminate) {
        *top++ = phases[node.phase];
        continue;
      }
      --top;
      Record& record = tape_[index];
      const Laminate<T> laminate(top[-1], *top, node.fraction, normal_of(sines, cosines, index++),
                                 tiny<T>);
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
        record.influence[i] = laminate.acoustic.solve(laminate.coupling[i]);
      }
      record.contrast = laminate.contrast;
      record.mixed = laminate.mixed;
    }
    return stack[0];
  }

  // Adds the derivatives of seed : C, after `forward`.
  //
  // With influence = ΔC N A⁻¹, H = S influence, Q = gainᵀ H, X = N Hᵀ + H Nᵀ and Y = N Q Nᵀ, a
  // laminate's seed S gives
  //   S₁ = c₁(S − c₂X + c₂²Y),   S₂ = c₂(S + c₁X + c₁²Y),
  //   ∂/∂c₁ = ΔC : (S − (c₂ − c₁)X/2 − c₁c₂Y),   ∂/∂N = 2c₁c₂((c₂C₁ + c₁C₂) N Q − ΔC H).
  void backward(const Stiffness<T>& seed, Gradient<T>& gradient) const {
    Stiffness<T> stack[max_depth + 1];
    int top = 0, index = tree_.laminates;
    stack[0] = seed;
    for (auto node = tree_.nodes.rbegin(); index > 0; ++node) {
      if (node->phase != Node::laminate) {
        --top;
        continue;
      }
      const Record& record = tape_[--index];
      const Normal<T> normal = normal_of(gradient.sines, gradient.cosines, index);
      const Stiffness<T> s = stack[top];
      const double c1 = node->fraction, c2 = 1.0 - c1;

      const Matrix63<T> h = times(s, record.influence);
      Vector3<T> q[3] = {};
      FEDMN_UNROLL for (int k = 0; k < 3; ++k) {
        FEDMN_UNROLL for (int i = 0; i < 6; ++i) q[k] = plus(q[k], record.influence[i][k], h[i]);
      }
      const Mandel<T> nq[3] = {normal.strain(q[0]), normal.strain(q[1]), normal.strain(q[2])};
      Mandel<T> nh[6], y[6];
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
        nh[i] = normal.strain(h[i]);
        y[i] = normal.strain({nq[0][i], nq[1][i], nq[2][i]});
      }
      T by_fraction = 0.0;
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
        FEDMN_UNROLL for (int j = 0; j <= i; ++j) {
          const T x = nh[i][j] + nh[j][i];
          stack[top](i, j) = c1 * s(i, j) - c1 * c2 * x + c1 * c2 * c2 * y[i][j];
          stack[top + 1](i, j) = c2 * s(i, j) + c1 * c2 * x + c1 * c1 * c2 * y[i][j];
          by_fraction += (i == j ? 1.0 : 2.0) * record.contrast(i, j) *
                         (s(i, j) - 0.5 * (c2 - c1) * x - c1 * c2 * y[i][j]);
        }
      }
      ++top;

      Matrix63<T> b = times(record.contrast, h);
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
        FEDMN_UNROLL for (int k = 0; k < 3; ++k) b[i][k] =
            2.0 * c1 * c2 * (dot(record.mixed[i], q[k]) - b[i][k]);
      }
      gradient.add(
          *node, index, by_fraction,
          {b[0][0] + sqrt_half * (b[3][1] + b[4][2]), b[1][1] + sqrt_half * (b[3][0] + b[5][2]),
           b[2][2] + sqrt_half * (b[4][0] + b[5][1])});
    }
  }

 private:
  struct Record {
    Stiffness<T> contrast;
    Matrix63<T> mixed, influence;
  };

  static FEDMN_INLINE Matrix63<T> times(const Stiffness<T>& a, const Matrix63<T>& b) {
    Matrix63<T> out;
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      FEDMN_UNROLL for (int k = 0; k < 3; ++k) out[i][k] = dot(a.row(i), column(b, k));
    }
    return out;
  }

  const Tree& tree_;
  std::vector<Record> tape_;
};

}  // namespace fedmn
