package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// byClass is the SVM's samples, in the order of their classes.
type byClass struct {
	x       *mat.Dense
	members [][]int     // each class's rows of x
	weights [][]float64 // of those
	sums    *mat.Dense  // of each class's samples

	mostForProducts int // samples of a pair

	// These are set only if the pairs are solved from inner products.
	starts []int        // of each class, once x is sorted, and then the end
	own    []*mat.Dense // each class's products with itself
	later  []*mat.Dense // and with the later classes, if they have been kept
}

// sortByClass prepares for inner products if most pairs have no more samples than twice the features. A step of the descent then
// costs no more than with the samples themselves, and with many small classes far less. Pairs that can be solved exactly need them too.
func sortByClass(x *mat.Dense, training Classes) *byClass {
	const largestClass = 1024 // whose pairs take 32 MB each
	_, d := x.Dims()
	classes := training.Count
	s := &byClass{x: x, members: make([][]int, classes), sums: host.Dense(classes, d, nil)}
	for i, class := range training.Of {
		s.members[class] = append(s.members[class], i)
		floats.Add(s.sums.RawRowView(class), x.RawRowView(i))
	}
	for _, rows := range s.members {
		s.weights = append(s.weights, labels.Pick(training.Weights, rows))
	}
	s.mostForProducts = max(2*d, mostExactly)
	sizes := labels.Counts(training.Of, classes)
	slices.Sort(sizes)
	if 2*int(sizes[classes*3/4]) > s.mostForProducts || sizes[classes-1] > largestClass {
		return s
	}
	s.x = host.Clone(host.Pick(x, slices.Concat(s.members...)))
	s.starts = []int{0}
	s.later = make([]*mat.Dense, classes)
	for class, rows := range s.members {
		start := s.starts[class]
		for i := range rows {
			rows[i] = start + i
		}
		s.starts = append(s.starts, start+len(rows))
		block := s.block(class, class+1)
		s.own = append(s.own, host.Mul(block, block.T()))
	}
	return s
}

// block returns the sorted samples of the classes [first, end).
func (s *byClass) block(first, end int) *mat.Dense {
	_, d := s.x.Dims()
	from, to := s.starts[first], s.starts[end]
	return host.Dense(to-from, d, s.x.RawMatrix().Data[from*d:to*d])
}

// productsWithLater returns a class's strip of the Gram matrix, beyond its own block. It is nil if products are not used.
func (s *byClass) productsWithLater(class int) *mat.Dense {
	const mostKept = 5000 // samples, whose half of the Gram matrix takes 100 MB
	if s.own == nil {
		return nil
	}
	if s.later[class] != nil {
		return s.later[class]
	}
	products := host.Mul(s.block(class+1, len(s.members)), s.block(class, class+1).T())
	if n, _ := s.x.Dims(); n <= mostKept {
		s.later[class] = products
	}
	return products
}

// pair is the samples of two classes. Those of the first come first, and have y = 1.
type pair struct {
	samples       *byClass
	first, second int
	products      *mat.Dense // the first's, with later classes
}

func (p pair) positives() int     { return len(p.samples.members[p.first]) }
func (p pair) size() int          { return p.positives() + len(p.samples.members[p.second]) }
func (p pair) sign(i int) float64 { return math.Copysign(1, float64(p.positives()-i)-0.5) }

func (p pair) row(i int) []float64 {
	if i < p.positives() {
		return p.samples.x.RawRowView(p.samples.members[p.first][i])
	}
	return p.samples.x.RawRowView(p.samples.members[p.second][i-p.positives()])
}

func (p pair) weight(i int) float64 {
	if i < p.positives() {
		return p.samples.weights[p.first][i]
	}
	return p.samples.weights[p.second][i-p.positives()]
}

// primal sets the weights that α stands for, and returns the bias, both for samples that are not centred.
func (p pair) primal(weights, alpha []float64) float64 {
	clear(weights)
	bias := 0.0
	for i, a := range alpha {
		if a > 0 {
			host.Vector().Axpby(weights, 1, weights, a*p.sign(i), p.row(i))
			bias += a * p.sign(i)
		}
	}
	sums, share := p.samples.sums, 1/float64(p.size())
	first, second := sums.RawRowView(p.first), sums.RawRowView(p.second)
	floats.AddScaled(weights, -bias*share, first)
	floats.AddScaled(weights, -bias*share, second)
	return bias - share*(floats.Dot(weights, first)+floats.Dot(weights, second))
}

// form is a pair's dual problem. With zᵢ = yᵢ·[xᵢ − mean, 1], its rows are either the zᵢ or their inner
// products. The sum Σ αᵢ·rowᵢ is then either [w, b] or the margins themselves.
type form struct {
	rows, sum  []float64
	squares    []float64 // ‖zᵢ‖²
	isProducts bool
}

func (f *form) row(i int) []float64 { return f.rows[i*len(f.sum):][:len(f.sum)] }

// margin returns zᵢ·[w, b].
func (f *form) margin(i int) float64 {
	if f.isProducts {
		return f.sum[i]
	}
	return host.Vector().Dot(f.sum, f.row(i))
}

// move follows a step of αᵢ.
func (f *form) move(i int, step float64) { host.Vector().Axpby(f.sum, 1, f.sum, step, f.row(i)) }

// build sets the form for α = 0.
func (f *form) build(p pair) {
	n := p.size()
	f.isProducts = p.products != nil && n <= p.samples.mostForProducts
	width := len(p.row(0)) + 1
	if f.isProducts {
		width = n
	}
	f.rows = slices.Grow(f.rows[:0], n*width)[:n*width]
	f.sum = make([]float64, width)
	f.squares = make([]float64, n)
	if f.isProducts {
		f.takeProducts(p)
	} else {
		f.takeSamples(p)
	}
}

func (f *form) takeSamples(p pair) {
	sums, share := p.samples.sums, 1/float64(p.size())
	_, d := sums.Dims()
	mean := make([]float64, d)
	host.Vector().Axpby(mean, share, sums.RawRowView(p.first), share, sums.RawRowView(p.second))
	for i := range f.squares {
		row, sign := f.row(i), p.sign(i)
		host.Vector().Axpby(row[:d], sign, p.row(i), -sign, mean)
		row[d] = sign
		f.squares[i] = host.Vector().Dot(row, row)
	}
}

// takeProducts centres by (xᵢ − mean)·(xⱼ − mean) = xᵢ·xⱼ − mᵢ − mⱼ + m, where mᵢ is the mean of row i, and m that of all.
func (f *form) takeProducts(p pair) {
	s, n, positives := p.samples, p.size(), p.positives()
	for i := range positives {
		copy(f.row(i), s.own[p.first].RawRowView(i))
	}
	for i := range n - positives {
		across := p.products.RawRowView(s.starts[p.second] - s.starts[p.first+1] + i)
		row := f.row(positives + i)
		copy(row, across)
		copy(row[positives:], s.own[p.second].RawRowView(i))
		for j, product := range across {
			f.row(j)[positives+i] = product
		}
	}
	means, signs := make([]float64, n), make([]float64, n)
	for i := range n {
		means[i] = floats.Sum(f.row(i)) / float64(n)
		signs[i] = p.sign(i)
	}
	offset := floats.Sum(means)/float64(n) + 1
	vector := host.Vector()
	for i, sign := range signs {
		row := f.row(i)
		vector.Axpby(row, 1, row, -1, means)
		vector.Affine(row, sign, row, sign*(offset-means[i]))
		vector.Times(row, row, signs)
		f.squares[i] = row[i]
	}
}
