// The network as a material point: Newton's method on the jumps, by condensing the tree.
//
//  1. Solve the linear problem with the state frozen. That restores the last step's equilibrium,
//     so no jump has to be stored. If no state then changes, the step is done.
//  2. Sweep up: each laminate condenses its children's stresses and tangents into its own.
//  3. Sweep down: distribute the correction to the leaves' strains.
//  4. Backtrack on the energy, and repeat from 2. The root's tangent is the algorithmic tangent.
#pragma once
#include "law.hpp"
#include "newton.hpp"
#include "tree.hpp"

namespace fedmn {

struct Model {
  Tree tree;
  Law laws[2];  // matrix and fiber
  int state_size = 0;
  double modulus;

  Model(Tree compressed, Law matrix, Law fiber)
      : tree(std::move(compressed)),
        laws{std::move(matrix), std::move(fiber)},
        modulus(std::max(largest_modulus(laws[0]), largest_modulus(laws[1]))) {
    for (const Node& node : tree.nodes)
      if (node.phase != Node::laminate) state_size += fedmn::state_size(laws[node.phase]);
  }
};

// The workspace and the results of one point, or of one point a lane.
template <class T>
class Point {
 public:
  Mandel<T> stress;
  Stiffness<T> tangent;
  std::vector<T> before, after;  // the state
  int sweeps = 0;

  Point(const Model& model, double tolerance, int max_iterations = max_newton_iterations)
      : before(model.state_size),
        after(model.state_size),
        model_(model),
        tolerance_(tolerance),
        max_iterations_(max_iterations),
        strains_(model.tree.laminates + 1),
        updates_(strains_.size()),
        jumps_(model.tree.laminates) {}

  void orient(T lambda_1, T lambda_2) {
    model_.tree.orient(lambda_1, lambda_2, geometry_);
    for (std::size_t i = 0; i < jumps_.size(); ++i) {
      const T fraction = geometry_.fractions[i];
      jumps_[i].normal = geometry_.normals[i];
      jumps_[i].fraction = fraction;
      jumps_[i].inverses = {1.0 / fraction, 1.0 / (1.0 - fraction)};
    }
  }

  const Geometry<T>& geometry() const { return geometry_; }

  // One implicit Euler step from `before` to the total strain. Returns the lanes that converged.
  //
  // A step that fails is approached in ever more parts. Only the last part touches the state, so
  // stress and tangent are those of the undivided step.
  //
  // `range` gets the norm of a change of the strain up to which the response stays linear.
  __attribute__((noinline))  // GCC 12 crashes when it vectorizes this inside a batch
  MaskOf<T> step(const Mandel<T>& strain, double dt, T* range = nullptr) {
    sweeps = 0;
    predict(strain);
    if (range) *range = elastic_range();
    if (stays_frozen(dt)) return T(0.0) <= 0.0;
    MaskOf<T> converged = solve(strain, dt);
    for (int parts = 4; parts <= 64 && any(!converged); parts *= 4) {
      const Mandel<T> part = plus(Mandel<T>{}, 1.0 / parts, strain);
      predict(part);
      for (int i = 1; i < parts; ++i) {
        solve(plus(Mandel<T>{}, i, part), dt);
        advance(part);
      }
      converged = solve(strain, dt);
    }
    return converged;
  }

  // After a step: the leaves' strains, and how they would change with the mean strain.
  std::array<std::vector<Mandel<T>>, 2> leaf_strains(const Mandel<T>& increment) {
    std::vector<Mandel<T>> strains(strains_.size()), changes(strains_.size());
    sweep_down<true>(increment, [&](std::size_t leaf, const Mandel<T>& change) {
      strains[leaf] = plus(strains_[leaf], last_length_, updates_[leaf]);
      changes[leaf] = change;
    });
    return {std::move(strains), std::move(changes)};
  }

  // After a step: the mean over the leaves of the elastic energy, and of the plastic work so far.
  std::array<T, 2> energies() const {
    T elastic = 0.0, plastic = 0.0;
    int leaf = 0, offset = 0;
    for (const Node& node : model_.tree.nodes) {
      if (node.phase == Node::laminate) continue;
      const Mandel<T> local = plus(strains_[leaf], last_length_, updates_[leaf]);
      const auto add = [&](const auto& law) {
        elastic += weight_of(node) * law.frozen(local, after.data() + offset).energy;
        plastic += weight_of(node) * law.dissipation(after.data() + offset);
        offset += law.state_size;
      };
      std::visit(add, model_.laws[node.phase]);
      ++leaf;
    }
    return {elastic, plastic};
  }

 private:
  struct Jump {
    Normal<T> normal;
    T fraction;                 // c₁
    std::array<T, 2> inverses;  // of c₁ and c₂
    // Newton changes the jump by −acoustic.backward(offset + weightedᵀ δε)/(c₁c₂).
    Factorization<T, 3> acoustic;
    Matrix63<T> weighted;
    Vector3<T> offset;
  };

  struct Subtree {
    Stiffness<T> stiffness;
    Mandel<T> stress;     // the mean
    Mandel<T> condensed;  // the mean after the linearized subtree has found its equilibrium
  };

  struct Range {
    T elastic;               // the leaf's own elastic range
    T square_concentration;  // of its strain concentration tensor's norm
  };

  const T& weight_of(const Node& node) const {
    return geometry_.weights[&node - model_.tree.nodes.data()];
  }

  void predict(const Mandel<T>& strain) {
    sweep_up<true>(strain, 0.0, 0.0);
    sweep_down({}, [&](std::size_t leaf, const Mandel<T>& update) {
      strains_[leaf] = plus(strain, 1.0, update);
      updates_[leaf] = {};
    });
  }

  // Whether no leaf's state changes at the predicted strains, which are then the solution.
  bool stays_frozen(double dt) {
    int leaf = 0, offset = 0;
    for (const Node& node : model_.tree.nodes) {
      if (node.phase == Node::laminate) continue;
      const auto changes = [&](const auto& law) {
        law.step(strains_[leaf], before.data() + offset, dt, after.data() + offset);
        T change = 0.0;
        for (int i = 0; i < law.state_size; ++i, ++offset)
          change += magnitude(after[offset] - before[offset]);
        return any(!(change <= 0.0));
      };
      if (std::visit(changes, model_.laws[node.phase])) return false;
      ++leaf;
    }
    return !any(!(dot(stress, stress) < std::numeric_limits<double>::infinity()));
  }

  // At the predicted strains: the least range of a leaf, over a bound on how fast its strain moves.
  // It is not positive where a leaf yields.
  T elastic_range() {
    T least = std::numeric_limits<double>::infinity();
    ranges_.resize(strains_.size());
    int leaf = 0, offset = 0;
    for (const Node& node : model_.tree.nodes) {
      if (node.phase == Node::laminate) continue;
      const auto measure = [&](const auto& law) {
        ranges_[leaf] = {law.elastic_range(strains_[leaf], before.data() + offset), tiny<T>};
        offset += law.state_size;
      };
      std::visit(measure, model_.laws[node.phase]);
      least = smaller(least, ranges_[leaf++].elastic);
    }
    if (!any(least > 0.0)) return least;
    for (int i = 0; i < 6; ++i) {
      Mandel<T> unit{};
      unit[i] = 1.0;
      sweep_down<true>(unit, [&](std::size_t leaf, const Mandel<T>& change) {
        ranges_[leaf].square_concentration += dot(change, change);
      });
    }
    least = std::numeric_limits<double>::infinity();
    for (const Range& range : ranges_)
      least = smaller(least, range.elastic / sqrt(range.square_concentration));
    return least;
  }

  // Moves to the equilibrium of the last linearization, under an added mean strain.
  void advance(const Mandel<T>& increment) {
    sweep_down(increment, [&](std::size_t leaf, const Mandel<T>& update) {
      strains_[leaf] = plus(plus(strains_[leaf], last_length_, updates_[leaf]), 1.0, update);
    });
  }

  // In the given lanes, takes `length` of the old update and sets the new one.
  void accept(MaskOf<T> where, T length) {
    const T taken = select(where, length, T(0.0));
    sweep_down({}, [&](std::size_t leaf, const Mandel<T>& update) {
      strains_[leaf] = plus(strains_[leaf], taken, updates_[leaf]);
      updates_[leaf] = choose(where, update, updates_[leaf]);
    });
  }

  MaskOf<T> solve(const Mandel<T>& strain, double dt) {
    Backtracking<T> search(sweep_up<false>(strain, 0.0, dt));
    MaskOf<T> accepted = T(0.0) <= 0.0;
    T length = 0.0;
    for (int i = 0; i < max_iterations_ && !search.done(); ++i) {
      if (any(accepted)) accept(accepted, length);
      length = search.length;
      accepted = search.accept_or_shorten(sweep_up<false>(strain, length, dt));
    }
    last_length_ = length;
    return search.length <= 0.0;
  }

  // Linearizes at the leaves' strains plus `length` times their updates.
  template <bool Frozen>
  Descent<T> sweep_up(const Mandel<T>& strain, T length, double dt) {
    ++sweeps;
    Subtree stack[max_depth + 1];
    Subtree* top = stack;
    Jump* jump = jumps_.data();
    T energy = 0.0, decrement = 0.0, square_residual = 0.0, mean_square = 0.0;
    int leaf = 0, offset = 0;
    for (const Node& node : model_.tree.nodes) {
      if (node.phase != Node::laminate) {
        const Mandel<T> local = Frozen ? strain : plus(strains_[leaf], length, updates_[leaf]);
        const auto respond = [&](const auto& law) {
          const T* from = before.data() + offset;
          T* to = after.data() + offset;
          const Response<T> response =
              Frozen ? law.frozen(local, from) : law.step(local, from, dt, to);
          top->stiffness = response.tangent.matrix();
          top->condensed = response.stress;
          offset += law.state_size;
          if (Frozen) return;
          top->stress = response.stress;
          energy += weight_of(node) * response.energy;
          mean_square += weight_of(node) * dot(response.stress, response.stress);
        };
        std::visit(respond, model_.laws[node.phase]);
        ++top, ++leaf;
        continue;
      }
      const Subtree& second = *--top;
      Subtree& first = top[-1];
      const T c1 = jump->fraction, product = c1 * (1.0 - c1), factor = weight_of(node) * product;
      const Laminate<T> laminate(first.stiffness, second.stiffness, c1, jump->normal,
                                 pivot_floor<T> * model_.modulus);
      const Mandel<T> condensed_jump = minus(first.condensed, second.condensed);
      const Vector3<T> traction = laminate.acoustic.forward(jump->normal.traction(condensed_jump));
      jump->acoustic = laminate.acoustic;
      jump->weighted = laminate.weighted;
      jump->offset = laminate.acoustic.scale(product, traction);
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
        first.condensed[i] =
            second.condensed[i] + c1 * condensed_jump[i] - dot(laminate.weighted[i], traction);
      }
      if (!Frozen) {
        const Mandel<T> stress_jump = minus(first.stress, second.stress);
        const Vector3<T> residual = jump->normal.traction(stress_jump);
        square_residual += factor * factor * dot(residual, residual);
        decrement += weight_of(node) * dot(jump->offset, traction);
        first.stress = plus(second.stress, c1, stress_jump);
      }
      ++jump;
    }
    stress = stack[0].condensed;
    tangent = stack[0].stiffness;
    if (Frozen) return Descent<T>();
    // The paper's criterion, with a floor under the mean stress, which passes through zero.
    const T rms_stress = sqrt(mean_square), strain_norm = norm(strain);
    const T stress_scale =
        larger(norm(stack[0].stress), 1e-2 * rms_stress + 1e-3 * model_.modulus * strain_norm);
    const T allowed = tolerance_ * model_.tree.laminates * stress_scale;
    return {energy, energy + rms_stress * strain_norm, decrement,
            sqrt(square_residual) <= allowed && energy < std::numeric_limits<double>::infinity()};
  }

  // Hands each leaf's change of strain to `use`; if `Linear`, only what the increment causes.
  template <bool Linear = false, class Use>
  void sweep_down(const Mandel<T>& increment, Use use) {
    Mandel<T> stack[max_depth + 1];
    Mandel<T>* top = stack;
    *top = increment;
    const Jump* jump = jumps_.data() + jumps_.size();
    std::size_t leaf = strains_.size();
    for (auto node = model_.tree.nodes.rbegin(); leaf > 0; ++node) {
      if (node->phase != Node::laminate) {
        use(--leaf, *top);
        if (leaf > 0) --top;
        continue;
      }
      --jump;
      const Mandel<T> mean = *top;
      Vector3<T> change = Linear ? Vector3<T>{} : jump->offset;
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) change = plus(change, mean[i], jump->weighted[i]);
      const Mandel<T> strain_jump = jump->normal.strain(jump->acoustic.backward(change));
      *top++ = plus(mean, -jump->inverses[0], strain_jump);
      *top = plus(mean, jump->inverses[1], strain_jump);
    }
  }

  const Model& model_;
  double tolerance_;
  int max_iterations_;
  T last_length_ = 0.0;  // of the update, at the last linearization
  std::vector<Mandel<T>> strains_, updates_;
  std::vector<Jump> jumps_;
  std::vector<Range> ranges_;
  Geometry<T> geometry_;
};

}  // namespace fedmn
