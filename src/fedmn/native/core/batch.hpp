// A batch of material points, each with its own orientation, one point a lane.
#pragma once
#include "frame.hpp"
#include "point.hpp"
#include "rows.hpp"

namespace fedmn {

// Each array has one row for each point.
struct Batch {
  std::size_t count;
  const double *orientation, *frames, *strain, *before;
  double *after, *stress, *tangent;
  std::int32_t* sweeps;  // negative where the step failed
  // These may be null.
  double* range;
  const double* temperatures;  // at the end of the step, and without thermal strain
  double* indicators;          // the matrix's mean plastic strain, then both failure indices
};

template <class T>
void step_batch(Point<T>& point, const Batch& batch, double dt) {
  const std::size_t state_size = point.before.size();
  for (std::size_t first = 0; first < batch.count; first += width_of<T>) {
    const Rows<T> rows(first, batch.count);
    T lambda[2];
    std::array<T, 9> rotation;
    Mandel<T> strain;
    rows.load(batch.orientation, 2, lambda);
    rows.load(batch.frames, 9, rotation.data());
    rows.load(batch.strain, 6, strain.data());
    rows.load(batch.before, state_size, point.before.data());
    const Frame<T> frame(rotation);
    point.orient(lambda[0], lambda[1]);
    T temperatures[2] = {room_temperature, room_temperature};
    if (batch.temperatures) rows.load(batch.temperatures, 2, temperatures);
    point.heat(temperatures[0], temperatures[1]);
    T range = 0.0;
    const MaskOf<T> converged =
        point.step(frame.to_local(strain), dt, batch.range ? &range : nullptr);
    if (batch.range) rows.store(&range, 1, batch.range);
    if (batch.indicators) {
      const T indicators[3] = {point.plastic_strain(), point.failure[0], point.failure[1]};
      rows.store(indicators, 3, batch.indicators);
    }
    rows.store(point.after.data(), state_size, batch.after);
    rows.store(frame.to_global(point.stress).data(), 6, batch.stress);
    rows.store(frame.to_global(point.tangent), batch.tangent);
    const T sweeps = select(converged, T(point.sweeps), T(-1.0));
    for (std::size_t l = 0; l < rows.used; ++l) batch.sweeps[first + l] = lane(sweeps, l);
  }
}

}  // namespace fedmn
