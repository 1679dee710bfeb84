package solver

import "math"

// penalties steers the two penalties of the fast schedule. One that is too small
// leaves its constraint violated. One that is too large freezes the variables at a
// feasible point, however far from the optimum. So each follows the ratio of its
// constraint's violation to its variable's last step.
type penalties struct {
	link, data                     float64 // μ on Z = J, and ωμ on X = XZ + E
	firstLink, firstData, mostData float64
}

func newPenalties(link, data, mostData float64) penalties {
	data = min(data, mostData)
	return penalties{link, data, link, data, min(mostData, 1e6*data)}
}

// strain is what an iteration tells of one constraint.
type strain struct {
	violation, step float64 // squared
	excess          float64 // its threshold, over the typical size of what that shrinks
}

// adjustLink and adjustData take in iteration k.
func (p *penalties) adjustLink(k int, link strain) {
	p.link = min(max(p.link*link.factor(2.5*upwardBias(k)), 1e-6*p.firstLink), 1e6*p.firstLink)
}

func (p *penalties) adjustData(k int, data strain) {
	p.data = min(max(p.data*data.factor(2*upwardBias(k)), 1e-12*p.firstData), p.mostData)
}

// upwardBias favours large penalties ever more after iteration 200. Without it, ℓ1 can oscillate about its optimum for long.
func upwardBias(k int) float64 { return math.Pow(max(float64(k)/100-1, 1), 2) }

// factor moves a penalty part of the way to where the step is so many times the
// violation. That alone can run away, so it also draws the excess weakly to 1.
func (s strain) factor(ratio float64) float64 {
	const most = 1.5
	wanted := ratio * math.Sqrt(s.violation/s.step) * math.Pow(s.excess, 0.25)
	if math.IsNaN(wanted) { // nothing moved
		return 1
	}
	return min(max(math.Pow(wanted, 0.3), 1/most), most)
}
