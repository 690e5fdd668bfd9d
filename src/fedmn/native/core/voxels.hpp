// The laws and the state of a slab of voxels. Fields come plane by plane, as (6, voxels).
#pragma once
#include "composite.hpp"
#include "failure.hpp"

namespace fedmn {

template <class S>
class Voxels {
  using T = NativeLanes<S>;
  static constexpr int width = T::width;
  static constexpr std::uint16_t no_law = 0xffff;  // composite voxels, and the padding of a plane

  struct CompositeGroup {
    CompositeVoxel<T> voxels;
    std::int32_t index[width];  // unused lanes repeat the last voxel
  };

  struct Plane {
    std::vector<std::uint16_t> labels;
    std::vector<T> state;
    std::vector<CompositeGroup> composite;
    std::vector<T> composite_state;
    std::size_t composite_count;
    PhaseSums<T> sums;  // of the last committed step, with the laws 0 and 1 as matrix and fiber
  };

 public:
  Voxels(std::vector<Law> laws, std::size_t plane_size)
      : laws_(std::move(laws)), size_(plane_size) {
    for (const Law& law : laws_) {
      state_size_ = std::max(state_size_, law.state_size());
      moduli_.push_back(law.largest_modulus());
    }
    if (laws_.size() > 1) composite_size_ = laws_[0].state_size() + laws_[1].state_size();
    begin_step(0.0, room_temperature, room_temperature);
  }

  // Sets the conditions of all that follows.
  void begin_step(double dt, double temperature, double stress_free) {
    step_laws_.clear();
    for (const Law& law : laws_)
      step_laws_.push_back(law.at(Conditions<T>{dt, temperature, stress_free}));
  }

  // Over all planes, in the order of the members of `PhaseSums`.
  std::vector<double> phase_sums() const {
    std::vector<double> totals(11);
    for (const Plane& plane : planes_) {
      const PhaseSums<T>& s = plane.sums;
      const T scalars[5] = {s.matrix, s.plastic_increment, s.mean_stress, s.von_mises, s.fiber};
      for (int i = 0; i < 11; ++i)
        for (int l = 0; l < width; ++l)
          totals[i] += lane(i < 5 ? scalars[i] : s.fiber_stress[i - 5], l);
    }
    return totals;
  }

  std::size_t planes() const { return planes_.size(); }
  std::size_t plane_size() const { return size_; }

  // Composite voxels are laminates of law 1, which has the given fraction, and law 0.
  void add_plane(const std::uint16_t* labels, std::size_t count, const std::int32_t* index,
                 const double* fraction, const double* normal) {
    Plane& plane = planes_.emplace_back();
    const std::size_t groups = (size_ + width - 1) / width;
    plane.labels.assign(labels, labels + size_);
    plane.labels.resize(groups * width, no_law);
    plane.state.assign(groups * state_size_, 0.0);
    plane.composite.resize((count + width - 1) / width, CompositeGroup{});
    plane.composite_state.assign(plane.composite.size() * composite_size_, 0.0);
    plane.composite_count = count;
    for (std::size_t i = 0; i < plane.composite.size() * width; ++i) {
      const std::size_t from = std::min(i, count - 1);
      CompositeGroup& group = plane.composite[i / width];
      plane.labels.at(index[from]) = no_law;
      group.index[i % width] = index[from];
      set_lane(group.voxels.fraction, i % width, fraction[from]);
      for (int k = 0; k < 3; ++k) set_lane(group.voxels.normal[k], i % width, normal[3 * from + k]);
    }
  }

  // Turns the strain into the stress. Only `commit` advances the state.
  bool respond(std::size_t x, S* field, double tolerance, bool commit) {
    Plane& plane = planes_[x];
    if (commit) plane.sums = {};
    for_each_group(plane, [&](std::size_t first, int label, MaskOf<T> where, T* state) {
      // Inside the visit, the compiler drops the tangent and the energy.
      const auto respond = [&](const auto& law) {
        const Mandel<T> strain = load(field, first);
        T after[max_state_size];
        const Mandel<T> stress = choose(where, law.step(strain, state, after).stress, strain);
        store(stress, field, first);
        if (!commit) return;
        const T increment = take(where, after, state, law.state_size);
        if (label < 2) plane.sums.add(label, select(where, T(1.0), T(0.0)), stress, increment);
      };
      std::visit(respond, step_laws_[label]);
    });
    if (plane.composite.empty()) return true;
    bool converged = true;
    const Layers<T> layers = composite_layers();
    for (std::size_t g = 0; g < plane.composite.size(); ++g) {
      CompositeGroup& group = plane.composite[g];
      T* state = plane.composite_state.data() + g * composite_size_;
      const CompositeSolve<T> solve(layers, group.voxels, state, gather(field, group), tolerance,
                                    commit ? 0.0 : 3 * std::sqrt(tolerance));
      scatter(solve.stress, field, group);
      converged &= solve.converged;
      if (!commit) continue;
      T used;
      for (int l = 0; l < width; ++l) set_lane(used, l, g * width + l < plane.composite_count);
      for (int k = 0; k < 2; ++k) {
        const int offset = k * layers.sizes[0];
        const T increment =
            take(T(0.0) <= 0.0, solve.after() + offset, state + offset, layers.sizes[k]);
        const T volume = k ? 1.0 - group.voxels.fraction : group.voxels.fraction;
        plane.sums.add(1 - k, used * volume, solve.layer_stress(k), increment);
      }
    }
    return converged;
  }

  // Solves σ(ε) + reference ε = polarization for the strain, starting from the one given.
  bool solve_polarization(std::size_t x, const S* polarization, S* strain, double reference,
                          double tolerance) {
    bool converged = true;
    Plane& plane = planes_[x];
    for_each_group(plane, [&](std::size_t first, int label, MaskOf<T> where, T* state) {
      const Mandel<T> before = load(strain, first);
      Mandel<T> e = before;
      const StepLaw<T>& law = step_laws_[label];
      converged &=
          invert(load(polarization, first), reference, moduli_[label],
                 magnitude(thermal_strain(law)), tolerance, where, e, [&](const Mandel<T>& at) {
                   T after[max_state_size];
                   const Response<T> response = step(law, at, state, after);
                   return Local{response.stress, response.tangent.matrix(), response.energy};
                 });
      store(choose(where, e, before), strain, first);
    });
    if (plane.composite.empty()) return converged;
    const Layers<T> layers = composite_layers();
    for (std::size_t g = 0; g < plane.composite.size(); ++g) {
      CompositeGroup& group = plane.composite[g];
      const T* state = plane.composite_state.data() + g * composite_size_;
      Mandel<T> e = gather(strain, group);
      converged &=
          invert(gather(polarization, group), reference, layers.modulus, layers.thermal_size,
                 tolerance, T(0.0) <= 0.0, e, [&](const Mandel<T>& at) {
                   const CompositeSolve<T> solve(layers, group.voxels, state, at, 0.1 * tolerance);
                   return Local{solve.stress, solve.tangent(), solve.energy};
                 });
      scatter(e, strain, group);
    }
    return converged;
  }

 private:
  struct Local {
    Mandel<T> stress;
    Stiffness<T> tangent;
    T energy;
  };

  Layers<T> composite_layers() const {
    return {step_laws_[1], step_laws_[0], std::max(moduli_[0], moduli_[1])};
  }

  // Makes `after` the state in the given lanes, and returns the increment of p.
  static FEDMN_INLINE T take(MaskOf<T> where, const T* after, T* state, int size) {
    if (size == 0) return 0.0;
    const T before = state[size - 1];
    for (int i = 0; i < size; ++i) state[i] = select(where, after[i], state[i]);
    return state[size - 1] - before;
  }

  template <class Respond>
  static bool invert(const Mandel<T>& polarization, double reference, double modulus,
                     T thermal_size, double tolerance, MaskOf<T> where, Mandel<T>& strain,
                     Respond respond) {
    const T polarization_norm = norm(polarization);
    return minimize(strain, [&](const Mandel<T>& e, Mandel<T>& residual, Mandel<T>& update) {
      Local local = respond(e);
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) local.tangent(i, i) += reference;
      residual = minus(plus(local.stress, reference, e), polarization);
      update = Factorization<T, 6>(local.tangent, 0.5 * reference).solve(residual);
      const T size = norm(e), stored = local.energy + 0.5 * reference * size * size;
      const T allowed =
          tolerance * polarization_norm + 256 * epsilon<T> * modulus * (size + thermal_size);
      return Descent<T>{stored - dot(polarization, e),
                        stored + polarization_norm * (size + thermal_size), dot(update, residual),
                        !where || norm(residual) <= allowed};
    });
  }

  // Calls `work` once for each law in each group of `width` voxels, with its number and its lanes.
  template <class Work>
  FEDMN_INLINE void for_each_group(Plane& plane, Work work) {
    typedef std::uint16_t Labels __attribute__((vector_size(2 * width)));
    for (std::size_t first = 0; first < size_; first += width) {
      Labels packed;
      std::memcpy(&packed, &plane.labels[first], sizeof packed);
      const auto labels = __builtin_convertvector(packed, MaskOf<T>);
      MaskOf<T> left = labels != no_law;
      for (std::size_t turn = 0; any(left); ++turn) {
        // Few laws are tried in turn; among many, the lanes name those that occur.
        const typename T::Integer label = laws_.size() <= width ? turn : plane.labels[first + turn];
        const MaskOf<T> where = left && labels == label;
        if (any(where)) work(first, label, where, plane.state.data() + first / width * state_size_);
        left = left && !where;
      }
    }
  }

  FEDMN_INLINE Mandel<T> load(const S* field, std::size_t first) const {
    Mandel<T> out;
    if (first + width <= size_) {
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) out[i] = T::load(field + i * size_ + first);
    } else {
      S padded[6][width] = {};
      for (int i = 0; i < 6; ++i) std::copy_n(field + i * size_ + first, size_ - first, padded[i]);
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) out[i] = T::load(padded[i]);
    }
    return out;
  }

  FEDMN_INLINE void store(const Mandel<T>& values, S* field, std::size_t first) const {
    if (first + width <= size_) {
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) values[i].store(field + i * size_ + first);
    } else {
      S padded[6][width];
      FEDMN_UNROLL for (int i = 0; i < 6; ++i) values[i].store(padded[i]);
      for (int i = 0; i < 6; ++i) std::copy_n(padded[i], size_ - first, field + i * size_ + first);
    }
  }

  FEDMN_INLINE Mandel<T> gather(const S* field, const CompositeGroup& group) const {
    Mandel<T> out;
    for (int i = 0; i < 6; ++i) {
      typename T::Vector values;
      FEDMN_UNROLL for (int l = 0; l < width; ++l) values[l] = field[i * size_ + group.index[l]];
      out[i].v = values;
    }
    return out;
  }

  FEDMN_INLINE void scatter(const Mandel<T>& values, S* field, const CompositeGroup& group) const {
    for (int i = 0; i < 6; ++i) {
      FEDMN_UNROLL for (int l = 0; l < width; ++l) field[i * size_ + group.index[l]] =
          values[i].v[l];
    }
  }

  std::vector<Law> laws_;
  std::vector<StepLaw<T>> step_laws_;
  std::vector<double> moduli_;  // the largest of each law
  std::size_t size_;
  int state_size_ = 0, composite_size_ = 0;
  std::vector<Plane> planes_;
};

}  // namespace fedmn
