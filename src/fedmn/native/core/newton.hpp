// Newton's method with backtracking on a convex energy. Each lane keeps its own step length.
#pragma once
#include "algebra.hpp"

namespace fedmn {

constexpr int max_newton_iterations = 100;

// What one evaluation says about the point at which it was made.
template <class T>
struct Descent {
  T energy;
  T scale;      // the size of the terms that make up the energy, which bounds its rounding
  T decrement;  // minus the energy's slope along the Newton step
  MaskOf<T> converged;
};

template <class T>
struct Backtracking {
  T energy, decrement, length;  // of the last accepted point; the length is 0 once converged

  explicit FEDMN_INLINE Backtracking(const Descent<T>& start)
      : energy(start.energy),
        decrement(start.decrement),
        length(select(start.converged, T(0.0), T(1.0))) {}

  FEDMN_INLINE bool done() const { return !any(length > 0.0); }

  // Armijo's rule. Returns the lanes that move to the trial point. Rounding counts for the trial,
  // unless its slope shows that it `overshoots`: else Newton can cycle across a yield surface.
  FEDMN_INLINE MaskOf<T> accept_or_shorten(const Descent<T>& trial,
                                           MaskOf<T> overshoots = MaskOf<T>()) {
    const T rounding = 64 * epsilon<T> * trial.scale;
    const T allowed = energy - 1e-2 * length * decrement + select(overshoots, -rounding, rounding);
    const MaskOf<T> accepted = trial.converged || trial.energy <= allowed;
    // The minimum of the parabola through both energies, kept within [0.1, 0.5] of the step.
    const T slope = length * decrement, minimizer = 0.5 * slope / (trial.energy - energy + slope);
    const T shorter = length * smaller(larger(minimizer, T(0.1)), T(0.5));
    length = select(trial.converged || length <= 0.0, T(0.0),
                    select(accepted, T(1.0), larger(shorter, T(1e-20))));
    energy = select(accepted, trial.energy, energy);
    decrement = select(accepted, trial.decrement, decrement);
    return accepted;
  }
};

// `evaluate(x, residual, step)` returns the Descent at x. It sets a multiple of the gradient, and
// the step that Newton subtracts from x. On success, the last evaluation was at the x that is
// returned.
template <class T, std::size_t N, class Evaluate>
FEDMN_INLINE bool minimize(std::array<T, N>& x, Evaluate evaluate) {
  std::array<T, N> base = x, residual, step, next;
  Backtracking<T> search(evaluate(x, residual, step));
  T slope = dot(step, residual);
  for (int i = 0; i < max_newton_iterations && !search.done(); ++i) {
    x = plus(base, -search.length, step);
    const Descent<T> trial = evaluate(x, residual, next);
    const MaskOf<T> accepted = search.accept_or_shorten(trial, dot(step, residual) < -0.5 * slope);
    slope = select(accepted, dot(next, residual), slope);
    base = choose(accepted, x, base);
    step = choose(accepted, next, step);
  }
  return search.done();
}

}  // namespace fedmn
