// The kernels of the repair of a table. internal/device/jobs/repair.go gives their equations.

// After the sum, a thread reads only entries that it wrote itself.
KERNEL(gauge)(i64 rows, i64 cols, MATRIX(e), MATRIX(gain), MATRIX(usual), MATRIX(common), real low, real high,
              real width, real widening, real residual_cap, real row_prior) {
	EACH_ROW {
		auto counted = [&](i64 j) {
			return (PLANE(PRESENT) - PLANE(PROBABILITY)) * within<real>(PLANE(ABS_RESIDUAL) / AT(usual, 0, j), 0, residual_cap * PLANE(ROW));
		};
		Sums<real, 2> sums = {};
		EACH_COLUMN {
			real trust = PLANE(PRESENT) - PLANE(PROBABILITY);
			real estimate = PLANE(FILLED) - AT(gain, 0, j) * PLANE(RESIDUAL);
			real residual = fabs(PLANE(GIVEN) - within<real>(estimate, low, high));
			PLANE(ESTIMATE) = estimate;
			PLANE(ABS_RESIDUAL) = residual;
			PLANE(RELATIVE) = trust * within<real>(residual / AT(usual, 0, j), 0, residual_cap);
			sums[0] += counted(j);
			sums[1] += trust;
		}
		sums = sum_over_row(sums);
		EACH_COLUMN {
			real trust = PLANE(PRESENT) - PLANE(PROBABILITY);
			real row = (sums[0] - counted(j) + trust + row_prior) / (sums[1] + row_prior);
			PLANE(ROW) = row > 1 ? row : (real)1;
			real deviation = width * (AT(usual, 0, j) + (PLANE(ROW) - 1) * AT(common, 0, j)) * (1 + widening * PLANE(NEAR_MISSING));
			PLANE(VARIANCE) = deviation * deviation + PLANE(CONTEXT);
		}
	}
}

KERNEL(judge)(i64 rows, i64 cols, MATRIX(e), real evident, real pace, real nearest, real farthest) {
	EACH_ENTRY {
		real beyond = within<real>(PLANE(ABS_RESIDUAL) * PLANE(ABS_RESIDUAL) / (evident * evident * PLANE(VARIANCE)), nearest, farthest);
		real odds = (beyond * beyond) * (beyond * beyond);
		PLANE(PROBABILITY) = (1 - pace) * PLANE(PROBABILITY) + pace * PLANE(PRESENT) * (odds / (1 + odds));
	}
}

KERNEL(mend)(i64 rows, i64 cols, MATRIX(e), real low, real high, real step, real momentum, real rivalry) {
	EACH_ENTRY {
		real unsure = 1 - PLANE(PRESENT) + PLANE(PROBABILITY), given = within<real>(PLANE(GIVEN), low, high);
		real target = given + unsure * (within<real>(PLANE(ESTIMATE), low, high) - given);
		real move = step * (target - PLANE(FILLED)) / (1 + PLANE(CROWDING)) + momentum * unsure * PLANE(MOVE);
		real residual = PLANE(PRESENT) * PLANE(ABS_RESIDUAL);
		PLANE(MOVE) = move;
		PLANE(FILLED) += move;
		PLANE(FILL_VARIANCE) = unsure * within<real>(PLANE(VARIANCE) + rivalry * residual * residual, 0, 1);
	}
}
