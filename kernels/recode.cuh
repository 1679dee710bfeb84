// The three products of Recode, in float32, each fused with the entrywise steps beside it. So neither the targets nor the
// fit are ever in memory. A block holds DEPTH terms of its operands in shared memory, and its sums in registers.
// While one block waits for its operands, the others on its processor multiply.
//
// As in cuBLAS, a count of rows or columns fits 32 bits. multiply_target relies on that, since it has no register to spare.

// As in gpu/recode.go.
#define DEPTH 32      // which is a warp, so that one load of a row's terms is a line of the cache
#define MOST_CODES 64 // that a block takes
#define SIDE 64       // of shrink_to_fit's tiles
#define TEAM 16       // threads that share a row there

#define TILED_KERNEL(name) extern "C" __global__ void __launch_bounds__(BLOCK, 3) name##_f32

// What one instruction moves to or from shared memory.
struct alignas(16) Quad {
	float of[4];
};

// So many entries down a column. Those beyond the ones that are present are 0.
template <int Count> struct Strip {
	float of[Count];

	__device__ void load(const float *entry, i64 step, int present) {
		REPEAT(h, Count) {
			of[h] = h < present ? *entry : 0;
			entry += step;
		}
	}
};

// A thread's share of a product: M quads of its rows, by N quads of its columns.
template <int M, int N> struct Patch {
	float sum[4 * M][4 * N] = {};

	// Adds the outer products of the first depth rows of a and b, whose further rows are 0. It takes M neighbouring quads of a
	// from first_a on, and every fourth of b from first_b on. There is a loop for each number of those that may be used.
	template <int Used = N, int A, int B>
	__device__ void add(Quad (&a)[DEPTH][A], int first_a, Quad (&b)[DEPTH][B], int first_b, int depth, int used = N) {
		if constexpr (Used > 1) {
			if (used < Used) return add<Used - 1>(a, first_a, b, first_b, depth, used);
		}
#pragma unroll 1
		for (int first = 0; first < depth; first += 4) {
			REPEAT(k, 4) REPEAT(n, Used) REPEAT(m, M) {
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

// Sets dst = G·b, where G is the Target of x and t. If Transposed, the rows are instead cut into parts, and dst gets each part's Gᵀ·b,
// one below the other. A block makes BLOCK rows of dst, by a span of its columns. Those that share rows run together, and so share the cache.
template <bool Transposed>
__device__ void multiply_target(int rows, int cols, MATRIX(dst), MATRIX(x), MATRIX(t), MATRIX(errors), i64 l1, float limit,
                                float carry, MATRIX(b), int codes, int span, int part_rows) {
	const int most_quads = MOST_CODES / 16;     // of a thread
	__shared__ Quad of_g[DEPTH][BLOCK / 4 + 1]; // padded, so that a column's quads lie in different banks
	__shared__ Quad of_b[DEPTH][MOST_CODES / 4];
	__shared__ Quad factors[BLOCK / 4];

	// A thread loads a strip of G, and short ones of b. In the product, neighbouring lanes share a quad of one or the other,
	// which halves the time to read it.
	const int thread = threadIdx.x, lane = thread % WARP, warp = thread / WARP;
	const int strip_top = Transposed ? 0 : warp * DEPTH, strip_left = Transposed ? thread : lane;
	const int term_of_b = thread / 16 * 4, code_of_b = thread % 16;
	const int quad_of_b = (thread & 1) | (thread >> 1 & 2), quad_of_g = (thread >> 1 & 1) | (thread >> 3 << 1);

	const int height = Transposed ? cols : rows, parts = Transposed ? (rows + part_rows - 1) / part_rows : 1;
	const unsigned spans = (codes + span - 1) / span, tiles = (height + BLOCK - 1) / BLOCK;
	for (unsigned task = blockIdx.x; task < parts * tiles * spans; task += gridDim.x) {
		const int first_code = task % spans * span, width = min(codes - first_code, span);
		const int top = task / spans % tiles * BLOCK, part = task / spans / tiles;
		const int start = part * part_rows, end = Transposed ? min(start + part_rows, rows) : cols;
		Patch<1, most_quads> patch;
		for (int term = start; term < end; term += DEPTH) {
			const int first_row = Transposed ? term : top, beyond = Transposed ? end : rows;
			const int row = first_row + strip_top, col = (Transposed ? top : term) + strip_left;
			Strip<DEPTH> xs, ts;
			xs.load(&AT(x, row, col), x_row, col < cols ? beyond - row : 0);
			ts.load(&AT(t, row, col), t_row, col < cols ? beyond - row : 0);
			if (Transposed ? thread < DEPTH : term == 0) {
				float error = first_row + thread < beyond ? AT(errors, first_row + thread, 0) : 0;
				factors[thread / 4].of[thread % 4] = clip_factor(l1, limit, error);
			}
			__syncthreads();
			Strip<4> bs[most_quads]; // which come from the cache, and for which there was no room until now
			REPEAT(n, most_quads) {
				int code = code_of_b + 16 * n;
				bs[n].load(&AT(b, term + term_of_b, first_code + code), b_row, code < width ? end - term - term_of_b : 0);
			}
			REPEAT(q, DEPTH / 4) {
				Quad factor = factors[strip_top / 4 + q], g;
				REPEAT(i, 4) {
					int h = 4 * q + i;
					g.of[i] = xs.of[h] + ((1 + carry) * clipped(ts.of[h], factor.of[i], limit) - ts.of[h]);
					if (Transposed) of_g[h][thread / 4].of[thread % 4] = g.of[i];
				}
				if (!Transposed) of_g[lane][strip_top / 4 + q] = g;
			}
			REPEAT(n, most_quads) REPEAT(h, 4) of_b[term_of_b + h][code_of_b / 4 + 4 * n].of[code_of_b % 4] = bs[n].of[h];
			__syncthreads();
			if (top + warp * WARP < height) patch.add(of_g, quad_of_g, of_b, quad_of_b, DEPTH, (width + 15) / 16);
		}
		REPEAT(i, 4) REPEAT(n, most_quads) REPEAT(j, 4) {
			int row = top + 4 * quad_of_g + i;
			int code = 16 * n + 4 * quad_of_b + j;
			if (row < height && code < width) (&AT(dst, part * height + row, first_code))[code] = patch.sum[i][4 * n + j];
		}
	}
}

TILED_KERNEL(target_times)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(t), MATRIX(errors), i64 l1, float limit,
                           float carry, MATRIX(b), i64 codes, i64 span) {
	multiply_target<false>(rows, cols, PASS(dst), PASS(x), PASS(t), PASS(errors), l1, limit, carry, PASS(b), codes, span, 0);
}

TILED_KERNEL(target_cross)(i64 rows, i64 cols, MATRIX(parts), MATRIX(x), MATRIX(t), MATRIX(errors), i64 l1, float limit,
                           float carry, MATRIX(b), i64 codes, i64 span, i64 part_rows) {
	multiply_target<true>(rows, cols, PASS(parts), PASS(x), PASS(t), PASS(errors), l1, limit, carry, PASS(b), codes, span, part_rows);
}

// The rows of shrink_to_fit that a team has. Each of its threads has four columns of a tile, which lie TEAM apart.
#define TEAM_ROWS (SIDE * TEAM / BLOCK)

// Returns a thread's share of the tile of codes·atoms that has this corner.
__device__ inline Patch<TEAM_ROWS / 4, 1> fit_tile(i64 rows, i64 cols, MATRIX(codes), MATRIX(atoms), int rank, i64 top, i64 left) {
	__shared__ Quad of_codes[DEPTH][SIDE / 4 + 1];
	__shared__ Quad of_atoms[DEPTH][TEAM];
	const int thread = threadIdx.y * TEAM + threadIdx.x, lane = thread % WARP, warp = thread / WARP;
	Patch<TEAM_ROWS / 4, 1> fit;
	for (int term = 0; term < rank; term += DEPTH) {
		const i64 row = top + 16 * warp;
		const int atom = term + 4 * threadIdx.y;
		Strip<16> c;
		Strip<4> a[4];
		c.load(&AT(codes, row, term + lane), codes_row, term + lane < rank ? rows - row : 0);
		REPEAT(j, 4) {
			i64 col = left + threadIdx.x + TEAM * j;
			a[j].load(&AT(atoms, atom, col), atoms_row, col < cols ? rank - atom : 0);
		}
		__syncthreads();
		REPEAT(q, 4) {
			of_codes[lane][4 * warp + q] = {c.of[4 * q], c.of[4 * q + 1], c.of[4 * q + 2], c.of[4 * q + 3]};
			of_atoms[4 * threadIdx.y + q][threadIdx.x] = {a[0].of[q], a[1].of[q], a[2].of[q], a[3].of[q]};
		}
		__syncthreads();
		fit.add(of_codes, TEAM_ROWS / 4 * threadIdx.y, of_atoms, threadIdx.x, min(rank - term, DEPTH));
	}
	return fit;
}

// Under ℓ2,1, E and Ψ are multiples of T. So Shrink's statistics follow from the sums of s², s·t and t², for the new t and its step s.
__device__ inline Sums<float, 3> statistics_of_products(Sums<float, 3> products, float last_factor, float carry, float limit) {
	auto change = [&](float now, float before) { // ‖now·t − before·(t − s)‖²
		float gain = now - before;
		return fmaxf(before * before * products[0] + 2 * before * gain * products[1] + gain * gain * products[2], 0);
	};
	float length = sqrtf(products[2]), factor = length > limit ? limit / length : 1;
	return {change(factor, carry * last_factor), (1 - factor) * length, change(1 - factor, 1 - last_factor)};
}

// Shrink, with the fit codes·atoms. A block takes SIDE rows, a square tile at a time.
TILED_KERNEL(shrink_to_fit)(i64 rows, i64 cols, MATRIX(t), MATRIX(x), MATRIX(codes), MATRIX(atoms), i64 rank, i64 l1, float limit,
                            float carry, float next_limit, float relax, MATRIX(stats)) {
	for (i64 top = (i64)blockIdx.x * SIDE; top < rows; top += (i64)gridDim.x * SIDE) {
		const i64 first = top + TEAM_ROWS * threadIdx.y;
		const int present_rows = rows - first;
		Sums<float, 3> sums[TEAM_ROWS] = {};
		Strip<TEAM_ROWS> factors;
		factors.load(&AT(stats, first, 1), stats_row, present_rows);
		REPEAT(i, TEAM_ROWS) factors.of[i] = clip_factor(l1, limit, factors.of[i]);

		for (i64 left = 0; left < cols; left += SIDE) {
			auto fit = fit_tile(rows, cols, PASS(codes), PASS(atoms), rank, top, left);
			const i64 col = left + threadIdx.x;
			const int present_cols = cols - col;
			auto is_present = [&](int i, int j) { return i < present_rows && TEAM * j < present_cols; };
			REPEAT(q, TEAM_ROWS / 4) { // the registers hold the loads of four rows
				float xs[4][4], ts[4][4];
				REPEAT(h, 4) REPEAT(j, 4) {
					int i = 4 * q + h;
					xs[h][j] = is_present(i, j) ? (&AT(x, first + i, 0))[col + TEAM * j] : 0;
					ts[h][j] = is_present(i, j) ? (&AT(t, first + i, 0))[col + TEAM * j] : 0;
				}
				REPEAT(h, 4) REPEAT(j, 4) {
					int i = 4 * q + h;
					float last = ts[h][j], dual = clipped(last, factors.of[i], limit);
					float next = relax * (xs[h][j] - fit.sum[i][j]) + (1 - relax) * (last - dual) + carry * dual;
					if (is_present(i, j)) (&AT(t, first + i, 0))[col + TEAM * j] = next;
					if (l1) {
						float next_dual = clipped(next, 1, next_limit), error = next - next_dual;
						float change = next_dual - carry * dual, step = error - (last - dual);
						sums[i][0] += change * change;
						sums[i][1] += fabsf(error);
						sums[i][2] += step * step;
					} else {
						float step = next - last;
						sums[i][0] += step * step;
						sums[i][1] += step * next;
						sums[i][2] += next * next;
					}
				}
			}
		}

		REPEAT(i, TEAM_ROWS) {
			Sums<float, 3> total = sum_over_row(sums[i]);
			if (!l1) total = statistics_of_products(total, factors.of[i], carry, next_limit);
			if (IS_LEADER && i < present_rows) REPEAT(v, 3) AT(stats, first + i, v) = total[v];
		}
	}
}
