// The kernels of a repair. internal/device/jobs/repair.go gives their equations.

// A thread takes a column of HELD rows, which share its weights. Here i counts such strips, and x has depth rows.
KERNEL(band)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(weights), MATRIX(offsets), i64 taps, i64 depth) {
	EACH_ENTRY {
		const i64 top = i * HELD;
		const int present = min(depth - top, (i64)HELD);
		real sums[HELD] = {};
		for (i64 k = 0; k < taps; k++) {
			i64 column = j + (i64)AT(offsets, 0, k);
			if (column < 0 || column >= cols) continue;
			real weight = AT(weights, k, j);
			REPEAT(h, HELD) sums[h] += h < present ? weight * AT(x, top + h, column) : (real)0;
		}
		REPEAT(h, HELD) if (h < present) AT(dst, top + h, j) = sums[h];
	}
}

// Here i is a lag, and x has depth rows.
KERNEL(autocorrelate)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(lags), i64 depth) {
	EACH_ENTRY {
		i64 column = j + (i64)AT(lags, 0, i);
		double sum = 0;
		for (i64 p = 0; p < depth && column < cols; p++) sum += AT(x, p, j) * AT(x, p, column);
		TYPED(double, dst, i, j) = sum;
	}
}

// After the sum, a thread reads only entries that it wrote itself.
KERNEL(gauge)(i64 rows, i64 cols, MATRIX(e), MATRIX(gain), MATRIX(usual), MATRIX(common), real low, real high,
              real fade, real least_row, real width, real widening, real residual_cap, real row_prior) {
	EACH_ROW {
		auto counted = [&](i64 j) {
			return (PLANE(PRESENT) - PLANE(PROBABILITY)) * within<real>(PLANE(ABS_RESIDUAL) / AT(usual, 0, j), 0, residual_cap * PLANE(ROW));
		};
		Sums<real, 2> sums = {};
		EACH_COLUMN {
			real near = PLANE(NEAR) + PLANE(NEAR_MISSING), trust = PLANE(PRESENT) - PLANE(PROBABILITY);
			real local = (1 - fade * (near * near) * (near * near)) * PLANE(LOCAL);
			real estimate = PLANE(FILLED) - AT(gain, 0, j) * PLANE(RESIDUAL) + local;
			real residual = fabs(PLANE(GIVEN) - within<real>(estimate, low, high));
			PLANE(ESTIMATE) = estimate;
			PLANE(ABS_RESIDUAL) = residual;
			PLANE(RELATIVE) = trust * within<real>(residual / AT(usual, 0, j), 0, residual_cap);
			sums[0] += counted(j);
			sums[1] += trust;
		}
		sums = sum_over_row(sums);
		EACH_COLUMN {
			real near = PLANE(NEAR) + PLANE(NEAR_MISSING), trust = PLANE(PRESENT) - PLANE(PROBABILITY);
			real row = (sums[0] - counted(j) + trust + row_prior) / (sums[1] + row_prior);
			PLANE(ROW) = row > least_row ? row : least_row;
			real deviation = width * (AT(usual, 0, j) + (PLANE(ROW) - 1) * AT(common, 0, j)) * (1 + widening * near);
			PLANE(VARIANCE) = deviation * deviation + PLANE(CONTEXT);
		}
	}
}

KERNEL(judge)(i64 rows, i64 cols, MATRIX(e), MATRIX(ratios), real rate, real contagion, real evident,
              real least_evident, real pace, real nearest, real farthest) {
	EACH_ENTRY {
		real square = PLANE(ABS_RESIDUAL) * PLANE(ABS_RESIDUAL), variance = PLANE(VARIANCE);
		int cell = cell_of((float)PLANE(KIND), (float)PLANE(ESTIMATE), (float)variance);
		real prior = rate + contagion * PLANE(NEAR);
		real root = PLANE(KIND) < FIRST_BIN ? (real)1 : 1 + within<real>(square / variance, 0, farthest) / 3;
		real bound = (evident * evident) * variance + (least_evident * least_evident);
		real beyond = within<real>(square / bound, nearest, farthest);
		real odds = prior / (1 - prior) * AT(ratios, 0, cell) * root * root + (beyond * beyond) * (beyond * beyond);
		PLANE(CELL) = (real)cell;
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

// Adds each entry to its cell, in one of some rows of counts, which start as zeros. They are whole numbers
// of 1/unit, so that the order of the additions cannot change the sums.
KERNEL(tally)(i64 rows, i64 cols, MATRIX(e), MATRIX(counts), i64 copies, real unit) {
	EACH_ENTRY {
		u64 *cell = &TYPED(u64, counts, blockIdx.x % copies, 3 * (i64)PLANE(CELL));
		real addends[3] = {1, PLANE(PROBABILITY), PLANE(NEAR)};
		for (int v = 0; v < 3; v++) atomicAdd(cell + v, (u64)(i64)(unit * within<real>(addends[v], 0, 1)));
	}
}
