// Package jobs has the kernels that only one job needs, in a file each, with their equations.
//
// A back end with only the core, [device.Session], can solve. It gains a job by giving its session that job's methods.
package jobs

import (
	"fmt"
	"reflect"

	"github.com/clrr-go/lowrank/internal/device"
)

// Of returns a job's kernels, from a Work or from a step of a sweep. It ends the Run if the back end lacks them.
func Of[Job any](k device.Kernels) Job {
	if w, isWork := k.(*device.Work); isWork {
		k = w.Session
	}
	job, isThere := k.(Job)
	if !isThere {
		device.Fail(fmt.Errorf("the device lacks the kernels %v; use ‹Device: cpu›", reflect.TypeFor[Job]()))
	}
	return job
}

// Rows are all the kernels that a step of a sweep may be asked for.
type Rows interface {
	device.Kernels
	Cleaner
	Separation
	Repair
	Images
}

// All is a session that can do every job.
type All interface {
	device.Session
	Rows
	Graph
	Mixture
	ImageSums
}
