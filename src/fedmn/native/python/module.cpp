#include "bindings.hpp"

NB_MODULE(FEDMN_MODULE, m) {
  fedmn::bind_grid(m);
  fedmn::bind_jacobian(m);
  fedmn::bind_laws(m);
  fedmn::bind_point(m);
  fedmn::bind_training(m);
  fedmn::bind_voxels(m);
}
