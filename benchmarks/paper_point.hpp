// The paper's material point: Newton's method on all jumps at once, with a sparse Cholesky.
//
// It is given every fair advantage: the compressed tree, the same laws, the last step's jumps as a
// start, an ordering without fill-in, one symbolic factorization, and assembly in place.
#pragma once
#include <Eigen/Dense>
#include <Eigen/Sparse>

#include "core/point.hpp"

class PaperPoint {
 public:
  using Vector6 = Eigen::Matrix<double, 6, 1>;
  using Matrix6 = Eigen::Matrix<double, 6, 6>;
  using Matrix63 = Eigen::Matrix<double, 6, 3>;

  Vector6 stress;
  Matrix6 tangent;
  long iterations = 0;

  PaperPoint(const fedmn::Model& model, double tolerance)
      : model_(model),
        tolerance_(tolerance),
        size_(3 * model.tree.laminates),
        operators_(model.tree.laminates) {
    std::vector<std::size_t> starts;  // the first leaf of each open subtree
    int laminate = 0, offset = 0;
    for (const fedmn::Node& node : model.tree.nodes) {
      if (node.phase != fedmn::Node::laminate) {
        starts.push_back(leaves_.size());
        leaves_.push_back(
            {model.laws[node.phase].at(fedmn::Conditions<double>{1.0}), node.weight, offset});
        offset += fedmn::state_size(model.laws[node.phase]);
        continue;
      }
      const std::size_t second = starts.back();
      starts.pop_back();
      for (std::size_t i = starts.back(); i < leaves_.size(); ++i)
        leaves_[i].ancestors.push_back(
            {laminate, i < second ? 1.0 - node.fraction : -node.fraction});
      ++laminate;
    }
    std::vector<Eigen::Triplet<double>> pattern;
    for_each_block([&](Leaf&, int row, int column) {
      for (int k = 0; k < 9; ++k) pattern.emplace_back(row + k % 3, column + k / 3, 1.0);
    });
    hessian_.resize(size_, size_);
    hessian_.setFromTriplets(pattern.begin(), pattern.end());
    for_each_block([&](Leaf& leaf, int row, int column) {
      for (int k = 0; k < 3; ++k) leaf.slots.push_back(&hessian_.coeffRef(row, column + k));
    });
    cholesky_.analyzePattern(hessian_);
  }

  void reset() {
    before_.assign(model_.state_size, 0.0);
    after_ = before_;
    jumps_.setZero(size_);
  }

  bool step(double lambda_1, double lambda_2, const Vector6& strain) {
    orient(lambda_1, lambda_2);
    double residual = evaluate(strain, jumps_);
    for (int i = 0; residual > allowed_; ++i, ++iterations) {
      if (i == 100) return false;
      factorize();
      update_ = cholesky_.solve(residual_);
      const double last = residual;
      double length = 1.0;
      for (int j = 0; j < 30; ++j, length /= 2) {
        trial_ = jumps_ - length * update_;
        if ((residual = evaluate(strain, trial_)) < last) break;
      }
      jumps_.swap(trial_);
    }
    factorize();
    // C = ⟨C⟩ − Gᵀ H⁻¹ G, with G = Aᵀ W C.
    tangent.setZero();
    coupling_.setZero(size_, 6);
    for (const Leaf& leaf : leaves_) {
      tangent += leaf.weight * leaf.tangent;
      for (const auto& [j, factor] : leaf.ancestors)
        coupling_.middleRows<3>(3 * j) +=
            leaf.weight * factor * operators_[j].transpose() * leaf.tangent;
    }
    cholesky_.matrixL().solveInPlace(coupling_);
    tangent -= coupling_.transpose() * coupling_;
    before_.swap(after_);
    return true;
  }

 private:
  struct Leaf {
    fedmn::StepLaw<double> law;
    double weight;
    int offset;
    std::vector<std::pair<int, double>> ancestors = {};  // the lowest first, with the jump's factor
    std::vector<double*> slots = {};                     // of its blocks' columns in the Hessian
    Matrix6 tangent = Matrix6::Zero();
  };

  template <class Visit>
  void for_each_block(Visit visit) {
    for (Leaf& leaf : leaves_)
      for (std::size_t k = 0; k < leaf.ancestors.size(); ++k)
        for (std::size_t j = 0; j <= k; ++j)
          visit(leaf, 3 * leaf.ancestors[j].first, 3 * leaf.ancestors[k].first);
  }

  void orient(double lambda_1, double lambda_2) {
    const fedmn::Tree& tree = model_.tree;
    tree.orient(tree.shape_functions(lambda_1, lambda_2), sines_, cosines_);
    for (int j = 0; j < tree.laminates; ++j) {
      const auto normal = fedmn::normal_of(sines_, cosines_, j);
      for (int k = 0; k < 3; ++k)
        operators_[j].col(k) =
            Vector6(normal.strain({1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)}).data());
    }
  }

  // The norm of the residual Aᵀ W σ.
  double evaluate(const Vector6& strain, const Eigen::VectorXd& jumps) {
    residual_.setZero(size_);
    stress.setZero();
    double square = 0.0;
    for (Leaf& leaf : leaves_) {
      fedmn::Mandel<double> local;
      Eigen::Map<Vector6> view(local.data());
      view = strain;
      for (const auto& [j, factor] : leaf.ancestors)
        view += factor * operators_[j] * jumps.segment<3>(3 * j);
      const auto response =
          fedmn::step(leaf.law, local, before_.data() + leaf.offset, after_.data() + leaf.offset);
      const auto matrix = response.tangent.matrix();
      for (int k = 0; k < 36; ++k) leaf.tangent(k / 6, k % 6) = matrix(k / 6, k % 6);
      const Vector6 sigma(response.stress.data());
      stress += leaf.weight * sigma;
      square += leaf.weight * sigma.squaredNorm();
      for (const auto& [j, factor] : leaf.ancestors)
        residual_.segment<3>(3 * j) += leaf.weight * factor * operators_[j].transpose() * sigma;
    }
    const double floor = 1e-2 * std::sqrt(square) + 1e-3 * model_.modulus * strain.norm();
    allowed_ = tolerance_ * model_.tree.laminates * std::max(stress.norm(), floor);
    return residual_.norm();
  }

  // H = Aᵀ W C A, its upper triangle.
  void factorize() {
    hessian_.coeffs().setZero();
    for (const Leaf& leaf : leaves_) {
      double* const* slot = leaf.slots.data();
      for (std::size_t k = 0; k < leaf.ancestors.size(); ++k) {
        const auto& [column, factor] = leaf.ancestors[k];
        const Matrix63 stresses = leaf.weight * factor * leaf.tangent * operators_[column];
        for (std::size_t j = 0; j <= k; ++j) {
          const auto& [row, other] = leaf.ancestors[j];
          const Eigen::Matrix3d block = other * operators_[row].transpose() * stresses;
          for (int c = 0; c < 3; ++c) Eigen::Map<Eigen::Vector3d>(*slot++) += block.col(c);
        }
      }
    }
    cholesky_.factorize(hessian_);
  }

  const fedmn::Model& model_;
  double tolerance_, allowed_ = 0.0;
  int size_;
  std::vector<Leaf> leaves_;
  std::vector<Matrix63> operators_;
  std::vector<double> before_, after_, sines_, cosines_;
  Eigen::VectorXd jumps_, residual_, update_, trial_;
  Eigen::Matrix<double, Eigen::Dynamic, 6> coupling_;
  Eigen::SparseMatrix<double> hessian_;
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>>
      cholesky_;
};
