// The state of a repair, and its constants, as in internal/device/jobs/repair.go.

enum Plane {
	GIVEN, KIND, PRESENT, PROBABILITY,
	FILLED, MOVE, FILL_VARIANCE, ROW,
	NEAR_MISSING, RESIDUAL, LOCAL, NEAR, CONTEXT, CROWDING,
	ESTIMATE, ABS_RESIDUAL, RELATIVE, VARIANCE, CELL,
};

enum { FIRST_BIN = 4, BINS = 16, KINDS = FIRST_BIN + BINS, ESTIMATE_LEVELS = BINS + 2, VARIANCE_LEVELS = 16 };

// Entry (i, j) of a plane of the matrix e. Each plane has cols columns.
#define PLANE(plane) AT(e, i, (plane) * cols + j)

// A NaN becomes low.
template <typename T> __device__ T within(T value, T low, T high) { return value > high ? high : value > low ? value : low; }

__device__ inline int cell_of(float kind, float estimate, float variance) {
	int level = (int)within<float>(estimate * BINS + 1, 0, ESTIMATE_LEVELS - 1);
	int halvings = 0;
	for (float least = 0.25f; variance < least && halvings < VARIANCE_LEVELS - 1; least /= 2) halvings++;
	return ((int)within<float>(kind, 0, KINDS - 1) * ESTIMATE_LEVELS + level) * VARIANCE_LEVELS + halvings;
}
