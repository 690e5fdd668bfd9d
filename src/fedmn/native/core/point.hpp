// The network as a material point: Newton's method on the jumps, by condensing the tree.
//
//  1. Solve the linear problem without plastic flow. That restores the last step's equilibrium,
//     so no jump has to be stored. If no leaf then yields, the step is done.
//  2. Sweep up: each laminate condenses its children's stresses and tangents into its own.
//  3. Sweep down: distribute the correction to the leaves' strains.
//  4. Backtrack on the energy, and repeat from 2. The root's tangent is the algorithmic tangent.
#pragma once
#include "bundle.hpp"
#include "failure.hpp"
#include "law.hpp"
#include "newton.hpp"
#include "tree.hpp"

namespace fedmn {

struct Model {
  Tree tree;
  Law laws[2];  // matrix and fiber
  Failure failure;
  int state_size = 0;  // the leaves' states; then, with a criterion, the matrix's failure index
  double modulus;

  struct Leaf {
    int number, offset;  // among all leaves, and of its state
  };
  std::vector<Leaf> with_state[2];  // the leaves of each phase whose law has one

  Model(Tree compressed, Law matrix, Law fiber, Failure criterion = Failure())
      : tree(std::move(compressed)),
        laws{std::move(matrix), std::move(fiber)},
        failure(std::move(criterion)),
        modulus(std::max(laws[0].largest_modulus(), laws[1].largest_modulus())) {
    int number = 0;
    for (const Node& node : tree.nodes) {
      if (node.phase == Node::laminate) continue;
      const int size = laws[node.phase].state_size();
      if (size) with_state[node.phase].push_back({number, state_size});
      state_size += size, ++number;
    }
    if (failure) ++state_size;
  }
};

// The workspace and the results of one point, or of one point a lane.
template <class T>
class Point {
 public:
  Mandel<T> stress;
  Stiffness<T> tangent;
  std::vector<T> before, after;  // the state
  std::array<T, 2> failure{};    // the indices of matrix and fibers, if the model has a criterion
  int sweeps = 0;

  Point(const Model& model, double tolerance, int max_iterations = max_newton_iterations)
      : before(model.state_size),
        after(model.state_size),
        model_(model),
        tolerance_(tolerance),
        max_iterations_(max_iterations),
        strains_(model.tree.laminates + 1),
        updates_(strains_.size()),
        responses_(strains_.size()),
        guesses_(strains_.size()),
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

  // For the steps to come: the temperature at their end, and that without thermal strain.
  void heat(T temperature, T stress_free) { conditions_ = {0.0, temperature, stress_free}; }

  // That of the last step.
  const StepLaw<T>& law(int phase) const { return laws_[phase]; }

  // One implicit Euler step from `before` to the total strain. Returns the lanes that converged.
  //
  // A step that fails is approached in ever more parts. Only the last part touches the state, so
  // stress and tangent are those of the undivided step.
  //
  // `range` gets the norm of a change of the strain up to which the response stays linear.
  __attribute__((noinline))  // GCC 12 crashes when it vectorizes this inside a batch
  MaskOf<T> step(const Mandel<T>& strain, double dt, T* range = nullptr) {
    sweeps = 0;
    prepare_laws(dt);
    predict(strain);
    if (range) *range = elastic_range();
    step_leaves(0.0);
    MaskOf<T> converged = stays_linear() ? T(0.0) <= 0.0 : solve(strain);
    for (int parts = 4; parts <= 64 && any(!converged); parts *= 4) {
      const Mandel<T> part = plus(Mandel<T>{}, 1.0 / parts, strain);
      predict(part);
      for (int i = 1; i < parts; ++i) {
        step_leaves(0.0);
        solve(plus(Mandel<T>{}, i, part));
        advance(part);
      }
      step_leaves(0.0);
      converged = solve(strain);
    }
    if (model_.failure) assess_failure();
    return converged;
  }

  // After a step: the leaves' strains, and how they would change with the mean strain.
  std::array<std::vector<Mandel<T>>, 2> leaf_strains(const Mandel<T>& increment) {
    std::vector<Mandel<T>> strains(strains_.size()), changes(strains_.size());
    sweep_down<true>(increment, [&](std::size_t leaf, const Mandel<T>& change) {
      strains[leaf] = solved_strain(leaf);
      changes[leaf] = change;
    });
    return {std::move(strains), std::move(changes)};
  }

  // After a step: the mean over the leaves of the stored energy, and of the plastic work so far.
  std::array<T, 2> energies() const {
    T stored = 0.0, plastic = 0.0;
    for_each_leaf([&](const auto& law, const Node& node, int leaf, int offset) {
      stored += weight_of(node) * law.frozen(solved_strain(leaf), after.data() + offset).energy;
      plastic += weight_of(node) * law.plastic_work(after.data() + offset);
    });
    return {stored, plastic};
  }

  // After a step: the accumulated plastic strain, as a mean over the matrix.
  T plastic_strain() const {
    T sum = 0.0, volume = tiny<T>;
    for_each_leaf([&](const auto& law, const Node& node, int, int offset) {
      if (node.phase != 0 || law.state_size == 0) return;
      sum += weight_of(node) * after[offset + law.state_size - 1];
      volume += weight_of(node);
    });
    return sum / volume;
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

  FEDMN_INLINE Mandel<T> solved_strain(std::size_t leaf) const {
    return plus(strains_[leaf], last_length_, updates_[leaf]);
  }

  // Calls `work` with each leaf's law, node, number and offset in the state.
  template <class Work>
  FEDMN_INLINE void for_each_leaf(Work work) const {
    int leaf = 0, offset = 0;
    for (const Node& node : model_.tree.nodes) {
      if (node.phase == Node::laminate) continue;
      const auto visit = [&](const auto& law) {
        work(law, node, leaf++, offset);
        offset += law.state_size;
      };
      std::visit(visit, laws_[node.phase]);
    }
  }

  // Most steps have the conditions of the last.
  void prepare_laws(double dt) {
    conditions_.dt = dt;
    if (prepared_ && prepared_->equals(conditions_)) return;
    const Conditions<Bundle<T>> bundled{dt, bundle<T>([&](int) { return conditions_.temperature; }),
                                        bundle<T>([&](int) { return conditions_.stress_free; })};
    for (int phase = 0; phase < 2; ++phase) {
      laws_[phase] = model_.laws[phase].at(conditions_);
      if (!model_.with_state[phase].empty()) bundled_laws_[phase] = model_.laws[phase].at(bundled);
    }
    thermal_size_ =
        larger(magnitude(thermal_strain(laws_[0])), magnitude(thermal_strain(laws_[1])));
    prepared_ = conditions_;
  }

  // Those that have a state, at their strains plus `length` times their updates.
  __attribute__((noinline)) void step_leaves(T length) {
    for (int phase = 0; phase < 2; ++phase) {
      const std::vector<Model::Leaf>& leaves = model_.with_state[phase];
      const int size = model_.laws[phase].state_size();
      for (std::size_t first = 0; first < leaves.size(); first += bundle_size<T>) {
        Model::Leaf own[bundle_size<T>];  // spare places repeat the last leaf
        FEDMN_UNROLL for (int k = 0; k < bundle_size<T>; ++k) {
          own[k] = leaves[std::min(first + k, leaves.size() - 1)];
        }
        Mandel<Bundle<T>> strain;
        FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
          strain[i] = bundle<T>([&](int k) {
            return strains_[own[k].number][i] + length * updates_[own[k].number][i];
          });
        }
        Bundle<T> from[max_state_size], to[max_state_size];
        for (int i = 0; i < size; ++i)
          from[i] = bundle<T>([&](int k) { return before[own[k].offset + i]; });
        const Response<Bundle<T>> response =
            step_from(guesses_[own[0].number], bundled_laws_[phase], strain, from, to);
        FEDMN_UNROLL for (int k = 0; k < bundle_size<T>; ++k) {
          for (int i = 0; i < size; ++i) after[own[k].offset + i] = member_of<T>(to[i], k);
          Response<T>& out = responses_[own[k].number];
          FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
            out.stress[i] = member_of<T>(response.stress[i], k);
            out.tangent.direction[i] = member_of<T>(response.tangent.direction[i], k);
          }
          out.tangent.bulk = member_of<T>(response.tangent.bulk, k);
          out.tangent.shear = member_of<T>(response.tangent.shear, k);
          out.tangent.softening = member_of<T>(response.tangent.softening, k);
          out.energy = member_of<T>(response.energy, k);
        }
      }
    }
  }

  void assess_failure() {
    PhaseSums<T> sums;
    for_each_leaf([&](const auto& law, const Node& node, int leaf, int offset) {
      const int last = offset + law.state_size - 1;
      const Mandel<T> own = law.frozen(solved_strain(leaf), after.data() + offset).stress;
      sums.add(node.phase, weight_of(node), own, law.state_size ? after[last] - before[last] : 0.0);
    });
    failure = model_.failure.indices(sums, before.back(), conditions_.temperature);
    after.back() = failure[0];
  }

  void predict(const Mandel<T>& strain) {
    std::fill(guesses_.begin(), guesses_.end(), 0.0);
    sweep_up<true>(strain, 0.0);
    sweep_down({}, [&](std::size_t leaf, const Mandel<T>& update) {
      strains_[leaf] = plus(strain, 1.0, update);
      updates_[leaf] = {};
    });
  }

  // Whether no leaf yields at the predicted strains, which are then the solution.
  bool stays_linear() const {
    for (int phase = 0; phase < 2; ++phase) {
      const int last = model_.laws[phase].state_size() - 1;
      for (const Model::Leaf& leaf : model_.with_state[phase])
        if (any(!(after[leaf.offset + last] <= before[leaf.offset + last]))) return false;
    }
    return !any(!(dot(stress, stress) < std::numeric_limits<double>::infinity()));
  }

  // At the predicted strains: the least range of a leaf, over a bound on how fast its strain moves.
  // It is not positive where a leaf yields.
  T elastic_range() {
    T least = std::numeric_limits<double>::infinity();
    ranges_.resize(strains_.size());
    for_each_leaf([&](const auto& law, const Node&, int leaf, int offset) {
      ranges_[leaf] = {law.elastic_range(strains_[leaf], before.data() + offset), tiny<T>};
      least = smaller(least, ranges_[leaf].elastic);
    });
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
      strains_[leaf] = plus(solved_strain(leaf), 1.0, update);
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

  // From where the leaves were last stepped.
  MaskOf<T> solve(const Mandel<T>& strain) {
    Backtracking<T> search(sweep_up<false>(strain, 0.0));
    MaskOf<T> accepted = T(0.0) <= 0.0;
    T length = 0.0;
    for (int i = 0; i < max_iterations_ && !search.done(); ++i) {
      if (any(accepted)) accept(accepted, length);
      length = search.length;
      step_leaves(length);
      accepted = search.accept_or_shorten(sweep_up<false>(strain, length));
    }
    last_length_ = length;
    return search.length <= 0.0;
  }

  // What a sweep adds up on its way, and where it is.
  struct Sweep {
    Jump* jump;
    int leaf = 0, offset = 0;
    T energy = 0.0, decrement = 0.0, square_residual = 0.0, mean_square = 0.0;

    FEDMN_INLINE void add(const T& weight, const Response<T>& response) {
      energy += weight * response.energy;
      mean_square += weight * dot(response.stress, response.stress);
    }
  };

  // Of a leaf without flow under the mean `strain`, or else where it was stepped.
  template <bool Predicts, class Use>
  FEDMN_INLINE void with_response(Sweep& sweep, int phase, int leaf, const Mandel<T>& strain,
                                  T length, Use use) const {
    if constexpr (Predicts) {
      Response<T> linear;
      const auto respond = [&](const auto& law) {
        const Response<T> response = law.without_flow(strain, before.data() + sweep.offset);
        sweep.offset += law.state_size;
        assign(linear.stress, response.stress);
        linear.tangent.bulk = response.tangent.bulk, linear.tangent.shear = response.tangent.shear;
      };
      std::visit(respond, laws_[phase]);
      linear.tangent.softening = 0.0;
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) linear.tangent.direction[i] = 0.0;
      use(linear);
    } else if (const Elastic<T>* law = std::get_if<Elastic<T>>(&laws_[phase])) {
      use(law->step(plus(strains_[leaf], length, updates_[leaf]), nullptr, nullptr));
    } else {
      use(responses_[leaf]);
    }
  }

  // Takes the next jump's equilibrium off the `condensed` stress, and keeps how it was found.
  template <bool Predicts, class Parts>
  static FEDMN_INLINE void condense(Sweep& sweep, const Parts& laminate, const T& weight,
                                    const Mandel<T>& condensed_jump, const Mandel<T>& stress_jump,
                                    Mandel<T>& condensed) {
    Jump& jump = *sweep.jump++;
    const T product = jump.fraction * (1.0 - jump.fraction);
    const Vector3<T> traction = laminate.acoustic.forward(jump.normal.traction(condensed_jump));
    const Vector3<T> residual = jump.normal.traction(stress_jump);
    const Vector3<T> offset = laminate.acoustic.scale(product, traction);
    assign(jump.acoustic.l.entries, laminate.acoustic.l.entries);
    assign(jump.offset, offset);
    FEDMN_UNROLL for (int i = 0; i < 6; ++i) {
      assign(jump.weighted[i], laminate.weighted[i]);
      condensed[i] -= dot(laminate.weighted[i], traction);
    }
    if (Predicts) return;
    sweep.square_residual += (weight * product) * (weight * product) * dot(residual, residual);
    sweep.decrement += weight * dot(offset, traction);
  }

  // Turns `first` into Voigt's mixture of the two, which has no jump to condense.
  template <bool Predicts>
  static FEDMN_INLINE void mix(Subtree& first, const Subtree& second, const T& c1) {
    const auto mean = [&](auto& own, const auto& other)
                          FEDMN_INLINE_LAMBDA { assign(own, plus(other, c1, minus(own, other))); };
    mean(first.stiffness.entries, second.stiffness.entries);
    mean(first.condensed, second.condensed);
    if (!Predicts) mean(first.stress, second.stress);
  }

  // A leaf of matrix, one of an elastic fiber, and their laminate. These are the next three nodes.
  template <bool Predicts>
  FEDMN_INLINE void join_leaves(Sweep& sweep, const Node* nodes, const Elastic<T>& fiber_law,
                                const Mandel<T>& strain, T length, Subtree& out) const {
    const int m = nodes[0].phase, f = 1 - m, leaf = sweep.leaf;  // their places
    sweep.leaf += 2;
    const auto join = [&](const Response<T>& matrix) FEDMN_INLINE_LAMBDA {
      const Response<T> fiber =
          fiber_law.step(Predicts ? strain : plus(strains_[leaf + f], length, updates_[leaf + f]),
                         nullptr, nullptr);
      if (!Predicts) sweep.add(weight_of(nodes[m]), matrix), sweep.add(weight_of(nodes[f]), fiber);
      const T share = m ? 1.0 - sweep.jump->fraction : sweep.jump->fraction, sign = m ? -1.0 : 1.0;
      const Mandel<T> difference = minus(matrix.stress, fiber.stress);
      Mandel<T> mean = plus(fiber.stress, share, difference), jump;
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) jump[i] = sign * difference[i];
      assign(out.stress, mean);
      const LeafLaminate<T, !Predicts> laminate(matrix.tangent, fiber.tangent, share, sign,
                                                sweep.jump->normal, pivot_floor<T> * model_.modulus,
                                                out.stiffness);
      condense<Predicts>(sweep, laminate, weight_of(nodes[2]), jump, jump, mean);
      assign(out.condensed, mean);
    };
    if constexpr (Predicts)
      with_response<true>(sweep, 0, leaf + m, strain, length, join);
    else
      join(responses_[leaf + m]);
  }

  // Linearizes at the leaves' strains plus `length` times their updates, where they were stepped.
  template <bool Predicts>
  Descent<T> sweep_up(const Mandel<T>& strain, T length) {
    ++sweeps;
    Subtree stack[max_depth + 1];
    Subtree* top = stack;
    Sweep sweep{jumps_.data()};
    const Elastic<T>* fiber = std::get_if<Elastic<T>>(&laws_[1]);
    const bool joins = fiber && (Predicts || !model_.with_state[0].empty()) && !jumps_.empty();
    const Node *node = model_.tree.nodes.data(), *end = node + model_.tree.nodes.size();
    do {
      if (node->is_voigt) {
        --top;
        mix<Predicts>(top[-1], *top, sweep.jump++->fraction);
      } else if (node->phase == Node::laminate) {
        const Subtree& second = *--top;
        Subtree& first = top[-1];
        const T c1 = sweep.jump->fraction;
        const Laminate<T> laminate(first.stiffness, second.stiffness, c1, sweep.jump->normal,
                                   pivot_floor<T> * model_.modulus);
        const Mandel<T> condensed_jump = minus(first.condensed, second.condensed);
        const Mandel<T> stress_jump = Predicts ? Mandel<T>{} : minus(first.stress, second.stress);
        Mandel<T> condensed = plus(second.condensed, c1, condensed_jump);
        condense<Predicts>(sweep, laminate, weight_of(*node), condensed_jump, stress_jump,
                           condensed);
        assign(first.condensed, condensed);
        if (!Predicts) assign(first.stress, plus(second.stress, c1, stress_jump));
      } else if (joins && node[1].phase != Node::laminate && node[2].phase == Node::laminate) {
        join_leaves<Predicts>(sweep, node, *fiber, strain, length, *top++);
        node += 2;
      } else {
        const auto push = [&](const Response<T>& response) FEDMN_INLINE_LAMBDA {
          assign(top->stiffness.entries, response.tangent.matrix().entries);
          assign(top->condensed, response.stress);
          if (!Predicts)
            assign(top->stress, response.stress), sweep.add(weight_of(*node), response);
          ++top;
        };
        with_response<Predicts>(sweep, node->phase, sweep.leaf++, strain, length, push);
      }
    } while (++node != end);
    stress = stack[0].condensed;
    tangent = stack[0].stiffness;
    if (Predicts) return Descent<T>();
    // The paper's criterion, with a floor under the mean stress, which passes through zero.
    const T rms_stress = sqrt(sweep.mean_square), strain_norm = norm(strain) + thermal_size_;
    const T stress_scale =
        larger(norm(stack[0].stress), 1e-2 * rms_stress + 1e-3 * model_.modulus * strain_norm);
    const T allowed = tolerance_ * model_.tree.laminates * stress_scale;
    const T energy = sweep.energy;
    return {
        energy, energy + rms_stress * strain_norm, sweep.decrement,
        sqrt(sweep.square_residual) <= allowed && energy < std::numeric_limits<double>::infinity()};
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
      if (node->is_voigt) {
        *++top = mean;
        continue;
      }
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
  Conditions<T> conditions_;
  std::optional<Conditions<T>> prepared_;  // those of the laws
  StepLaw<T> laws_[2];
  StepLaw<Bundle<T>> bundled_laws_[2];
  T thermal_size_ = 0.0;  // the larger of the phases' thermal strains
  T last_length_ = 0.0;   // of the update, at the last linearization
  std::vector<Mandel<T>> strains_, updates_;
  std::vector<Response<T>> responses_;  // of the leaves that have a state
  std::vector<Bundle<T>> guesses_;      // for the next return, at the first leaf of each bundle
  std::vector<Jump> jumps_;
  std::vector<Range> ranges_;
  Geometry<T> geometry_;
};

}  // namespace fedmn
