// One step of the Radau IIA method, as radau.c takes it and radau-error.c judges it.
#pragma once
#include "implicit.h"

#define SQRT6 2.449489742783178098197
static const double NODES[STAGES] = {(4 - SQRT6) / 10, (4 + SQRT6) / 10, 1};

// A defect d at the test point goes with an error of about d h / TEST_RATE in a charge.
#define TEST_RATE 5.0

typedef struct {
  Kernel *kernel;
  Block *block;
  Implicit *implicit;
  const Stamps *stamps;
  double length;
  double cubic[STAGES]
              [STAGES]; // coefficient k + 1 of the cubic that is 1 at stage j, and 0 at the other nodes
  double weights[STAGES][STAGES]; // W[i][j]: its slope at stage i
} Step;

void radau_place_sources(const Step *step, double x, double *z);
double radau_start_of(const Step *step, int j, bool smooth);
double radau_error(const Step *step, bool smooth);
