package bridge

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
)

// call is a job while it runs.
type call struct {
	ctx    context.Context
	jobs   *Jobs
	memory memory

	request
	data    clrr.Data
	earlier result // of the job that the request names
	result  result
	held    []io.Closer
}

// onHost are the jobs for which no device is chosen.
var onHost = map[string]func(*call) error{
	"open":          (*call).open,
	"model_profile": (*call).modelProfile,
	"save":          (*call).save,
	"read":          (*call).read,
	"evaluate":      (*call).evaluate,
	"devices":       (*call).devices,
	"locate":        (*call).locate,
	"allocate":      (*call).allocate,
}

var onDevice = map[string]func(*call, clrr.Options) error{
	"fit":           (*call).fit,
	"fit_imputer":   (*call).fitImputer,
	"fit_repairer":  (*call).fitRepairer,
	"fit_separator": (*call).fitSeparator,
	"predict":       (*call).predict,
	"importance":    (*call).importance,
	"threshold":     (*call).threshold,
	"transform":     (*call).transform,
	"impute":        (*call).impute,
	"recover":       (*call).recover,
	"odd_cells":     (*call).oddCells,
	"separate":      (*call).separate,
	"cluster":       (*call).cluster,
	"profile":       (*call).profile,
	"solve":         (*call).solve,
}

func (c *call) perform(text []byte) (err error) {
	if err := c.decode(text); err != nil {
		return err
	}
	c.earlier = c.jobs.resultOf(c.From)
	if do, found := onHost[c.Job]; found {
		return do(c)
	}
	do, found := onDevice[c.Job]
	if !found {
		return bug{cause: "there is no job " + c.Job}
	}
	if err := cmp.Or(c.Data.X.reserve(), c.Data.Targets.reserve(), c.Problem.Dictionary.reserve(), c.Problem.CustomLaplacian.reserve()); err != nil {
		return err
	}
	if err := c.takeFromCards(); err != nil {
		return err
	}
	c.data, err = c.memory.data(c.Data)
	if err != nil {
		return err
	}
	return c.place(do)
}

// takeFromCards leaves only a solve's samples on their card. Every other job also reads them on the host.
func (c *call) takeFromCards() error {
	if err := c.wrap(c.Data.X, c.Problem.Dictionary); err != nil {
		return err
	}
	if c.Job == "solve" {
		return c.download(c.Problem.Dictionary)
	}
	return c.download(c.Data.X)
}

func (c *call) decode(text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&c.request)
	wrong, isWrongType := errors.AsType[*json.UnmarshalTypeError](err)
	if !isWrongType {
		return err
	}
	name := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]
	return fmt.Errorf("%s must be %s, and not this %s", name, cmp.Or(kindsInWords[wrong.Type.Kind()], "a name"), wrong.Value)
}

var kindsInWords = map[reflect.Kind]string{
	reflect.Bool:    "True or False",
	reflect.Float64: "a number",
	reflect.Int:     "a whole number",
	reflect.Uint64:  "a whole number that is not negative",
	reflect.Slice:   "a list",
}

// place runs a job on the device that was asked for.
func (c *call) place(do func(*call, clrr.Options) error) error {
	wanted, err := placement.Parse(c.Options.Device)
	if err != nil {
		return err
	}
	var warnings diagnostic.List
	wanted.Precision = c.Options.Precision
	if x := c.Data.X; x != nil && x.OnCard != nil {
		wanted.DataCard = &x.OnCard.Card
	}
	wanted.OnFallback = func(cause error) {
		if !errors.Is(cause, device.ErrNoDriver) { // which is usual, since one wheel serves every machine
			warnings.Add("using the CPU: %v", cause)
		}
	}
	return wanted.Run(c.work(), func(d *clrr.Device) error {
		c.result = result{values: object{"device": d.Name()}}
		err := do(c, c.Options.on(d))
		c.result.warnings = append(warnings, c.result.warnings...)
		return err
	})
}

func (c *call) work() placement.Cost {
	switch c.Job {
	case "solve":
		return placement.WorkToSolve(c.data, c.memory.problem(c.Problem), c.Options.on(nil))
	case "fit":
		return placement.WorkToFit(c.data, c.Settings)
	}
	job := map[string]placement.Job{
		"fit_imputer": placement.Impute, "fit_repairer": placement.Recover, "fit_separator": placement.Separate, "cluster": placement.Cluster,
	}[c.Job]
	return placement.Work(job, c.data, c.earlier.model)
}
