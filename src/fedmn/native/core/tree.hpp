// A network's tree after compression, and its weights and normals at an orientation.
#pragma once
#include <algorithm>
#include <vector>

#include "elementary.hpp"
#include "laminate.hpp"

namespace fedmn {

// The perfect tree is numbered breadth first: node h has the children 2h + 1 and 2h + 2.
struct Node {
  static constexpr int laminate = -1;
  int phase;              // of a leaf: 0 for the matrix, 1 for the fiber
  int origin;             // the number in the perfect tree
  double weight;          // the volume fraction of the whole
  double fraction;        // of a laminate: the volume fraction of its first child
  bool is_voigt = false;  // a laminate without a normal, whose children share their strain
};

// A tree at one orientation. Where weights vary, only these hold, and not those of the nodes.
template <class T>
struct Geometry {
  std::vector<T> weights;          // of each node
  std::vector<T> fractions;        // of each laminate
  std::vector<Normal<T>> normals;  // of each laminate
  std::vector<T> sines, cosines;   // workspace
};

template <class T>
FEDMN_INLINE Normal<T> normal_of(const std::vector<T>& sines, const std::vector<T>& cosines,
                                 int laminate) {
  const T* sine = &sines[2 * laminate];
  const T* cosine = &cosines[2 * laminate];
  return {sine[0] * cosine[1], sine[0] * sine[1], cosine[0]};
}

constexpr int max_depth = 16;

class Tree {
 public:
  // Children come before their parent, the first child's subtree before the second's.
  std::vector<Node> nodes;
  int laminates = 0, shapes;

  // Leaves alternate between fiber and matrix; a negative weight counts as zero.
  // `angles` has the shape (leaves − 1, 2, shapes): polar angle and azimuth.
  //
  // If the weights vary, they have the shape (leaves, shapes), and `angles` holds vectors along the
  // normals, (leaves − 1, 3, shapes). The logarithms of the weights are then interpolated. A vector
  // of zero gives a normal of zero, and so no jump: that is Voigt's mixture of the two children.
  Tree(const double* weights, int leaves, const double* angles, int shapes, bool varying = false)
      : shapes(shapes), varying_(varying) {
    const int stride = varying ? shapes : 1, row = (varying ? 3 : 2) * shapes;
    std::vector<double> first(leaves);
    double total = 0.0;
    for (int i = 0; i < leaves; ++i) total += first[i] = std::max(weights[i * stride], 0.0);
    compress(0, first.data(), leaves, total);
    for (Node& node : nodes) {
      if (node.phase != Node::laminate) continue;
      ++laminates;
      const double* own = angles + row * node.origin;
      angles_.insert(angles_.end(), own, own + row);
      node.is_voigt = varying && std::count(own, own + row, 0.0) == row;
    }
    if (!varying) return;
    for (const Leaf& leaf : leaves_) {
      phase_fractions_[nodes[leaf.node].phase] += first[leaf.number] / total;
      for (int m = 0; m < shapes; ++m)
        logarithms_.push_back(log(weights[leaf.number * shapes + m]));
    }
  }

  template <class T>
  void orient(T lambda_1, T lambda_2, Geometry<T>& out) const {
    const std::array<T, 6> shape = shape_functions(lambda_1, lambda_2);
    out.normals.resize(laminates);
    if (varying_) return vary(shape, out);
    orient(shape, out.sines, out.cosines);
    for (int i = 0; i < laminates; ++i) out.normals[i] = normal_of(out.sines, out.cosines, i);
    if (!out.weights.empty()) return;
    for (const Node& node : nodes) {
      out.weights.push_back(node.weight);
      if (node.phase == Node::laminate) out.fractions.push_back(node.fraction);
    }
  }

  // The paper's table 1; the number of functions tells which kind is meant. One is a constant.
  template <class T>
  std::array<T, 6> shape_functions(T lambda_1, T lambda_2) const {
    if (shapes == 1) return {1.0, 0.0, 0.0, 0.0, 0.0, 0.0};
    const T lambda_3 = 1.0 - lambda_1 - lambda_2;
    const T a = lambda_1 - lambda_2, b = 3.0 * lambda_3, c = 2.0 * (lambda_2 - lambda_3);
    if (shapes == 6)
      return {a * (2.0 * a - 1.0), b * (2.0 * b - 1.0), c * (2.0 * c - 1.0),
              4.0 * a * b,         4.0 * a * c,         4.0 * b * c};
    const T bubble = shapes == 4 ? 9.0 * a * b * c : T(0.0);
    return {a - bubble, b - bubble, c - bubble, 3.0 * bubble, 0.0, 0.0};
  }

  // Sines and cosines of the polar angle (at 2i) and the azimuth (at 2i + 1) of each laminate i.
  template <class T>
  void orient(const std::array<T, 6>& shape, std::vector<T>& sines, std::vector<T>& cosines) const {
    using Wide = NativeLanes<double>;
    constexpr int together = Wide::width / width_of<T>;  // one point fills the lanes with angles
    sines.assign((2 * laminates + together - 1) / together * together, T(0.0));
    cosines.resize(sines.size());
    for (int i = 0; i < 2 * laminates; ++i) {
      T angle = 0.0;
      for (int m = 0; m < shapes; ++m) angle += angles_[i * shapes + m] * shape[m];
      sines[i] = angle;
    }
    for (std::size_t i = 0; i < sines.size(); i += together) {
      double *sine_at = reinterpret_cast<double*>(&sines[i]),
             *cosine_at = reinterpret_cast<double*>(&cosines[i]);
      Wide sine, cosine;
      sine_cosine(Wide::load(sine_at), sine, cosine);
      sine.store(sine_at);
      cosine.store(cosine_at);
    }
  }

 private:
  struct Leaf {
    int number;        // in the perfect tree, from the left
    std::size_t node;  // that it has become, or is merged into
  };

  // Normals are v/|v|. Weights are a softmax within each phase, so its fraction is exact.
  template <class T>
  void vary(const std::array<T, 6>& shape, Geometry<T>& out) const {
    const auto interpolate = [&](const double* values) {
      T sum = values[0] * shape[0];
      for (int m = 1; m < shapes; ++m) sum += values[m] * shape[m];
      return sum;
    };
    out.weights.assign(nodes.size(), T(0.0));
    out.fractions.resize(laminates);
    T scales[2] = {tiny<T>, tiny<T>};
    for (std::size_t i = 0; i < leaves_.size(); ++i) {
      const T weight = exp(interpolate(&logarithms_[i * shapes]));
      out.weights[leaves_[i].node] += weight;
      scales[nodes[leaves_[i].node].phase] += weight;
    }
    for (int phase = 0; phase < 2; ++phase) scales[phase] = phase_fractions_[phase] / scales[phase];
    T stack[max_depth + 1];
    T* top = stack;
    for (std::size_t h = 0, i = 0; h < nodes.size(); ++h) {
      if (nodes[h].phase != Node::laminate) {
        *top++ = out.weights[h] *= scales[nodes[h].phase];
        continue;
      }
      --top;
      out.weights[h] = top[-1] + top[0];
      out.fractions[i] = top[-1] / out.weights[h];
      top[-1] = out.weights[h];
      const double* row = &angles_[3 * shapes * i];
      const Vector3<T> v = {interpolate(row), interpolate(row + shapes),
                            interpolate(row + 2 * shapes)};
      const T inverse = nodes[h].is_voigt ? T(0.0) : 1.0 / norm(v);
      out.normals[i++] = {v[0] * inverse, v[1] * inverse, v[2] * inverse};
    }
  }

  // Drops empty branches, and merges a subtree of one phase into one leaf: its strain is uniform.
  double compress(int h, const double* weights, int leaves, double total) {
    if (h >= leaves - 1) {
      const int leaf = h - (leaves - 1);
      if (!(weights[leaf] > 0.0)) return 0.0;
      leaves_.push_back({leaf, nodes.size()});
      nodes.push_back({1 - leaf % 2, h, weights[leaf] / total, 0.0});
      return nodes.back().weight;
    }
    const double first = compress(2 * h + 1, weights, leaves, total);
    const double second = compress(2 * h + 2, weights, leaves, total);
    if (first > 0.0 && second > 0.0) {
      const int phase = nodes.back().phase;
      if (phase != Node::laminate && phase == nodes[nodes.size() - 2].phase) {
        nodes.pop_back();
        nodes.back().weight = first + second;
        for (auto leaf = leaves_.rbegin(); leaf->node == nodes.size(); ++leaf) --leaf->node;
      } else {
        nodes.push_back({Node::laminate, h, first + second, first / (first + second)});
      }
    }
    return first + second;
  }

  bool varying_;
  std::vector<Leaf> leaves_;
  std::vector<double> angles_, logarithms_;
  double phase_fractions_[2] = {};
};

}  // namespace fedmn
