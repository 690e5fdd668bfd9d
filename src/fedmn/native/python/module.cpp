#include "bindings.hpp"

NB_MODULE(FEDMN_MODULE, m) {
  fedmn::bind_laws(m);
}
