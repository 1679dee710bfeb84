// The three products of Recode, in float32, each fused with the entrywise steps beside it. So neither the targets nor the
// fit are ever in memory. A block holds its operands in shared memory, DEPTH terms at a time, and its sums in registers.

// The terms of each sum that a block takes at a time. A warp's load of so many is one line of the cache.
#define DEPTH 32
// As in gpu/recode.go: the most codes that one launch takes, and the side of shrink_to_fit's tiles.
#ifndef MOST_CODES
#define MOST_CODES 64
#endif
#define SIDE 64
#ifndef RESIDENT
#define RESIDENT 3
#endif
#ifndef RESIDENT2
#define RESIDENT2 3
#endif
#ifndef UNROLL
#define UNROLL 8
#endif
#ifndef BATCH
#define BATCH 4
#endif

#define TILED_KERNEL(name, resident) extern "C" __global__ void __launch_bounds__(BLOCK, resident) name##_f32
#define UNROLLED _Pragma("unroll")
#define REPEAT(v, count) UNROLLED for (int v = 0; v < (count); v++)

// What one instruction moves to or from shared memory.
struct alignas(16) Quad {
	float of[4];
};

// A thread's share of a product: M quads of its rows, by N quads of its columns.
template <int M, int N> struct Patch {
	float sum[4 * M][4 * N] = {};

	// Adds the outer products of so many rows of a and b. It takes M neighbouring quads of a's from first_a on, and every fourth
	// of b's from first_b on, but only the first used of those.
	template <int Used = N, int A, int B>
	__device__ void add(Quad (&a)[DEPTH][A], int first_a, Quad (&b)[DEPTH][B], int first_b, int depth, int used) {
		if constexpr (Used > 1) {
			if (used < Used) return add<Used - 1>(a, first_a, b, first_b, depth, used);
		}
#pragma unroll 1
		for (int first = 0; first < depth; first += UNROLL) {
			REPEAT(k, UNROLL) REPEAT(n, Used) REPEAT(m, M) {
				Quad left = a[first + k][first_a + m], right = b[first + k][first_b + 4 * n];
				REPEAT(i, 4) REPEAT(j, 4) sum[4 * m + i][4 * n + j] += left.of[i] * right.of[j];
			}
		}
	}
};

// Under ℓ2,1 the projection scales a row of T, by a factor that follows from the length of E. Under ℓ1 that factor is 1.
__device__ inline float clip_factor(i64 l1, float limit, float error) { return !l1 && error > 0 ? limit / (limit + error) : 1; }

// The projection under either norm, since no entry of a scaled row is beyond the limit.
__device__ inline float clipped(float t, float factor, float limit) { return fmaxf(fminf(factor * t, limit), -limit); }

// So many entries down a column. Those beyond the matrix are 0.
template <int Count> struct Strip {
	float of[Count];

	__device__ void load(const float *first, i64 step, i64 present) {
		int count = present < Count ? (int)present : Count;
		REPEAT(h, Count) {
			of[h] = h < count ? *first : 0;
			first += step;
		}
	}
};

// With Across, dst = G·b. Otherwise the rows are cut into parts, and each part's Gᵀ·b is one below the other in dst.
// G is the Target of x and t, and b has so many columns. A block makes BLOCK rows of dst.
template <bool Across>
__device__ void multiply_target(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(t), MATRIX(errors), i64 l1, float limit,
                                float carry, MATRIX(b), int width, i64 part_rows) {
	const int groups = MOST_CODES / 16;
	__shared__ Quad of_g[DEPTH][BLOCK / 4 + 1]; // padded, so that a column's quads lie in different banks
	__shared__ Quad of_b[DEPTH][MOST_CODES / 4];
	__shared__ Quad factors[BLOCK / 4];

	// Neighbouring lanes share a quad of one operand or the other, which halves the time of each load.
	const int thread = threadIdx.x, lane = thread % WARP, warp = thread / WARP;
	const int quad_of_b = (thread & 1) | (thread >> 1 & 2), quad_of_g = (thread >> 1 & 1) | (thread >> 3 << 1);
	const int strip_row = Across ? warp * DEPTH : 0, strip_col = Across ? lane : thread, term_of_b = thread / 16 * 4, code_of_b = thread % 16;

	const i64 height = Across ? rows : cols, tiles = (height + BLOCK - 1) / BLOCK, parts = Across ? 1 : (rows + part_rows - 1) / part_rows;
	for (i64 task = blockIdx.x; task < parts * tiles; task += gridDim.x) {
		const i64 part = task / tiles, top = (task - part * tiles) * BLOCK;
		const i64 start = part * part_rows, end = Across ? cols : min(start + part_rows, rows);
		Patch<1, groups> patch;
		for (i64 term = start; term < end; term += DEPTH) {
			const i64 first_row = Across ? top : term, beyond = Across ? rows : end;
			const i64 i = first_row + strip_row, j = (Across ? term : top) + strip_col, present = j < cols ? beyond - i : 0;
			Strip<DEPTH> xs, ts;
			Strip<4> bs[groups];
			xs.load(&AT(x, i, j), x_row, present);
			ts.load(&AT(t, i, j), t_row, present);
			REPEAT(n, groups) bs[n].load(&AT(b, term + term_of_b, code_of_b + 16 * n), b_row, code_of_b + 16 * n < width ? end - term - term_of_b : 0);
			if (Across ? term == 0 : thread < DEPTH) {
				float error = first_row + thread < beyond ? AT(errors, first_row + thread, 0) : 0;
				factors[thread / 4].of[thread % 4] = clip_factor(l1, limit, error);
			}
			__syncthreads();
			REPEAT(q, DEPTH / 4) {
				Quad factor = factors[strip_row / 4 + q], g;
				REPEAT(i, 4) g.of[i] = xs.of[4 * q + i] + ((1 + carry) * clipped(ts.of[4 * q + i], factor.of[i], limit) - ts.of[4 * q + i]);
				if (Across) {
					of_g[lane][strip_row / 4 + q] = g;
				} else {
					REPEAT(i, 4) of_g[4 * q + i][thread / 4].of[thread % 4] = g.of[i];
				}
			}
			REPEAT(n, groups) REPEAT(h, 4) of_b[term_of_b + h][code_of_b / 4 + 4 * n].of[code_of_b % 4] = bs[n].of[h];
			__syncthreads();
			if (top + warp * WARP < height) patch.add(of_g, quad_of_g, of_b, quad_of_b, DEPTH, (width + 15) / 16);
		}
		REPEAT(i, 4) REPEAT(n, groups) REPEAT(j, 4) {
			i64 row = top + 4 * quad_of_g + i;
			int col = 16 * n + 4 * quad_of_b + j;
			if (row < height && col < width) (&AT(dst, part * height + row, 0))[col] = patch.sum[i][4 * n + j];
		}
	}
}

TILED_KERNEL(target_times, RESIDENT)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(t), MATRIX(errors), i64 l1, float limit,
                              float carry, MATRIX(b), i64 width) {
	multiply_target<true>(rows, cols, PASS(dst), PASS(x), PASS(t), PASS(errors), l1, limit, carry, PASS(b), width, 0);
}

TILED_KERNEL(target_cross, RESIDENT)(i64 rows, i64 cols, MATRIX(parts), MATRIX(x), MATRIX(t), MATRIX(errors), i64 l1, float limit,
                              float carry, MATRIX(b), i64 width, i64 part_rows) {
	multiply_target<false>(rows, cols, PASS(parts), PASS(x), PASS(t), PASS(errors), l1, limit, carry, PASS(b), width, part_rows);
}

// Shrink with fit = codes·atoms. A block takes SIDE rows, a square tile at a time. A team of 16 threads has 8 of them.
TILED_KERNEL(shrink_to_fit, RESIDENT2)(i64 rows, i64 cols, MATRIX(t), MATRIX(x), MATRIX(codes), MATRIX(atoms), i64 rank, i64 l1, float limit,
                               float carry, float next_limit, float relax, MATRIX(stats)) {
	const int team = 16, own = 8;
	__shared__ Quad of_codes[DEPTH][SIDE / 4 + 1];
	__shared__ Quad of_atoms[DEPTH][SIDE / 4]; // a quad has columns that lie a team apart
	const int thread = threadIdx.y * team + threadIdx.x, lane = thread % WARP, warp = thread / WARP;

	for (i64 top = (i64)blockIdx.x * SIDE; top < rows; top += (i64)gridDim.x * SIDE) {
		const i64 first = top + own * threadIdx.y;
		Sums<float, 3> sums[own] = {};
		Strip<own> factors;
		factors.load(&AT(stats, first, 1), stats_row, rows - first);
		REPEAT(i, own) factors.of[i] = clip_factor(l1, limit, factors.of[i]);

		for (i64 left = threadIdx.x; left < cols + threadIdx.x; left += SIDE) {
			Patch<2, 1> fit;
			for (int term = 0; term < rank; term += DEPTH) {
				Strip<16> c;
				Strip<4> a[4];
				c.load(&AT(codes, top + 16 * warp, term + lane), codes_row, term + lane < rank ? rows - top - 16 * warp : 0);
				REPEAT(j, 4) a[j].load(&AT(atoms, term + 4 * threadIdx.y, left + team * j), atoms_row, left + team * j < cols ? rank - term - 4 * threadIdx.y : 0);
				__syncthreads();
				REPEAT(q, 4) {
					of_codes[lane][4 * warp + q] = {c.of[4 * q], c.of[4 * q + 1], c.of[4 * q + 2], c.of[4 * q + 3]};
					of_atoms[4 * threadIdx.y + q][threadIdx.x] = {a[0].of[q], a[1].of[q], a[2].of[q], a[3].of[q]};
				}
				__syncthreads();
				fit.add(of_codes, 2 * threadIdx.y, of_atoms, threadIdx.x, min((int)rank - term, DEPTH), 1);
			}
			REPEAT(batch, own / BATCH) {
				float xs[BATCH][4], ts[BATCH][4];
				int present_rows = (int)min(rows - first, (i64)own), present_cols = (int)min(cols - left, (i64)SIDE);
				REPEAT(h, BATCH) REPEAT(j, 4) {
					int i = batch * BATCH + h;
					bool is_in = i < present_rows && team * j < present_cols;
					xs[h][j] = is_in ? (&AT(x, first + i, 0))[left + team * j] : 0;
					ts[h][j] = is_in ? (&AT(t, first + i, 0))[left + team * j] : 0;
				}
				REPEAT(h, BATCH) REPEAT(j, 4) {
					int i = batch * BATCH + h;
					float last = ts[h][j], dual = clipped(last, factors.of[i], limit);
					float next = relax * (xs[h][j] - fit.sum[i][j]) + (1 - relax) * (last - dual) + carry * dual;
					if (i < present_rows && team * j < present_cols) (&AT(t, first + i, 0))[left + team * j] = next;
					if (l1) {
						float next_dual = clipped(next, 1, next_limit), error = next - next_dual;
						float change = next_dual - carry * dual, step = error - (last - dual);
						sums[i][0] += change * change, sums[i][1] += fabsf(error), sums[i][2] += step * step;
					} else {
						float step = next - last;
						sums[i][0] += step * step, sums[i][1] += step * next, sums[i][2] += next * next;
					}
				}
			}
		}

		REPEAT(i, own) {
			Sums<float, 3> s = sum_over_row(sums[i]);
			if (!l1) { // E and Ψ are multiples of T, so their changes follow from the products of the new T and its step
				auto change = [s](float now, float before) {
					float gain = now - before;
					return fmaxf(before * before * s.of[0] + 2 * before * gain * s.of[1] + gain * gain * s.of[2], 0);
				};
				float length = sqrtf(s[2]), factor = length > next_limit ? next_limit / length : 1;
				s = {change(factor, carry * factors.of[i]), (1 - factor) * length, change(1 - factor, 1 - factors.of[i])};
			}
			if (IS_LEADER && first + i < rows) REPEAT(v, 3) AT(stats, first + i, v) = s[v];
		}
	}
}
