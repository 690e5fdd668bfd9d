// A composite voxel: the laminate of two laws, with its jump found by Newton's method.
#pragma once
#include "laminate.hpp"
#include "law.hpp"
#include "newton.hpp"

namespace fedmn {

template <class T>
struct CompositeVoxel {
  T fraction;  // of the first law
  Vector3<T> normal;
  Vector3<T> jump;  // from the last evaluation, where the next one starts
};

// The two laws of composite voxels in one step.
template <class T>
struct Layers {
  const StepLaw<T>* laws[2];
  int sizes[2];    // of their states, which follow each other
  double modulus;  // the largest
  T thermal_size;  // the larger of their thermal strains

  Layers(const StepLaw<T>& first, const StepLaw<T>& second, double modulus)
      : laws{&first, &second},
        sizes{state_size(first), state_size(second)},
        modulus(modulus),
        thermal_size(larger(magnitude(thermal_strain(first)), magnitude(thermal_strain(second)))) {}
};

template <class T>
class CompositeSolve {
 public:
  Mandel<T> stress;
  T energy;
  bool converged;

  // Newton stops at a traction jump of `tolerance` times the stress. It stops earlier once its
  // update changes no inelastic layer's strain by more than `linear_range` of it, and takes that
  // update on the tangents. The stress is then right to second order, but energy and state are not.
  CompositeSolve(const Layers<T>& laws, CompositeVoxel<T>& voxel, const T* state,
                 const Mandel<T>& strain, double tolerance, double linear_range = 0.0)
      : laws_(laws),
        voxel_(voxel),
        normal_(voxel.normal[0], voxel.normal[1], voxel.normal[2]),
        floor_(pivot_floor<T> * laws.modulus) {
    const T c1 = voxel.fraction, c2 = 1.0 - c1, strain_norm = norm(strain) + laws.thermal_size;
    const double rounding = 8 * epsilon<T> * laws.modulus;  // of a stress, by its strain
    Vector3<T> jump = voxel.jump, last_update;
    converged = minimize(jump, [&](const Vector3<T>& a, Vector3<T>& residual, Vector3<T>& update) {
      const Mandel<T> strain_jump = normal_.strain(a);
      const Mandel<T> strains[2] = {plus(strain, c2, strain_jump), plus(strain, -c1, strain_jump)};
      respond(0, strains[0], state);
      respond(1, strains[1], state);
      const Mandel<T> stress_jump = minus(layers_[0].stress, layers_[1].stress);
      residual = normal_.traction(stress_jump);
      last_update = update = Factorization<T, 3>(acoustic(), floor_).solve(residual);
      stress = plus(layers_[1].stress, c1, stress_jump);
      energy = c1 * layers_[0].energy + c2 * layers_[1].energy;
      const T stress_norm = norm(stress), jump_norm = norm(a);
      const T allowed = tolerance * stress_norm + rounding * (strain_norm + jump_norm) + tiny<T>;
      MaskOf<T> linear = T(linear_range) > 0.0;
      FEDMN_UNROLL for (int k = 0; k < 2; ++k) {
        const T factor = k ? c1 : c2, range = linear_range * linear_range;
        if (laws.sizes[k])
          linear &= factor * factor * dot(update, update) <= range * dot(strains[k], strains[k]);
      }
      return Descent<T>{energy,
                        energy + (stress_norm + norm(stress_jump)) * (strain_norm + jump_norm),
                        c1 * c2 * dot(update, residual), linear || norm(residual) <= allowed};
    });
    if (linear_range > 0.0) {
      const Mandel<T> change = normal_.strain(last_update);
      stress =
          plus(stress, -c1 * c2, minus(layers_[0].tangent(change), layers_[1].tangent(change)));
      jump = minus(jump, last_update);
    }
    voxel.jump = converged ? jump : Vector3<T>{};
  }

  Stiffness<T> tangent() const {
    Stiffness<T> stiffness = layers_[0].tangent.matrix();
    Laminate<T>(stiffness, layers_[1].tangent.matrix(), voxel_.fraction, normal_, floor_);
    return stiffness;
  }

  const Mandel<T>& layer_stress(int layer) const { return layers_[layer].stress; }

  // Both layers' states after the step.
  const T* after() const { return after_; }

 private:
  FEDMN_INLINE void respond(int layer, const Mandel<T>& strain, const T* state) {
    const int offset = layer * laws_.sizes[0];
    if (const Elastic<T>* elastic = std::get_if<Elastic<T>>(laws_.laws[layer]))
      layers_[layer] = elastic->step(strain, nullptr, nullptr);
    else
      layers_[layer] = step(*laws_.laws[layer], strain, state + offset, after_ + offset);
  }

  // Nᵀ(c₂C₁ + c₁C₂)N, where NᵀCN = μ I + (λ + μ) n ⊗ n − softening (Nᵀd) ⊗ (Nᵀd).
  FEDMN_INLINE Symmetric<T, 3> acoustic() const {
    const Tangent<T>&first = layers_[0].tangent, &second = layers_[1].tangent;
    const T c1 = voxel_.fraction, c2 = 1.0 - c1;
    const T shear = c2 * first.shear + c1 * second.shear;
    const T axial = c2 * first.lame() + c1 * second.lame() + shear;
    const Vector3<T> d1 = normal_.traction(first.direction),
                     d2 = normal_.traction(second.direction);
    Symmetric<T, 3> a;
    FEDMN_UNROLL for (int i = 0; i < 3; ++i) {
      FEDMN_UNROLL for (int j = 0; j <= i; ++j) {
        a(i, j) = axial * normal_.n[i] * normal_.n[j] - c2 * first.softening * d1[i] * d1[j] -
                  c1 * second.softening * d2[i] * d2[j];
      }
      a(i, i) += shear;
    }
    return a;
  }

  const Layers<T>& laws_;
  CompositeVoxel<T>& voxel_;
  Normal<T> normal_;
  double floor_;
  Response<T> layers_[2];
  T after_[2 * max_state_size];
};

}  // namespace fedmn
