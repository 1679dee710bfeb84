package bridge

import (
	"bytes"
	"fmt"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
)

// This file has the jobs that start no device.

func (c *call) open() error {
	model, err := clrr.ReadModel(bytes.NewReader(elements[byte](c.memory, c.File)))
	if err != nil {
		return err
	}
	c.result.model = model
	c.result.values = object{"info": model.Info()}
	return nil
}

func (c *call) modelProfile() error {
	c.result.values = object{"profile": c.earlier.model.Profile()}
	return nil
}

func (c *call) save() error {
	model, err := c.earlier.model.WithMetadata(c.Metadata).WithFalseAlarms(c.Options.FalseAlarms)
	if err != nil {
		return err
	}
	if err := model.Save(c.Path); err != nil {
		return fileError{err}
	}
	return nil
}

// devices describes each device, or says why it cannot be used. It starts no card, since each would then stay open.
func (c *call) devices() error {
	found := map[string]string{}
	if processor, err := cpu.Open(cpu.Options{}); err != nil {
		found["cpu"] = "unusable: " + err.Error()
	} else {
		found["cpu"] = device.Describe(processor).Detail
	}
	cards, err := gpu.Count()
	if err != nil {
		found["cuda"] = "unusable: " + spelt(err.Error())
	}
	for index := range cards {
		detail, err := gpu.Describe(gpu.Options{Index: index, LibraryPath: placement.LibraryPath})
		if err != nil {
			detail = "unusable: " + err.Error()
		}
		found[fmt.Sprint("cuda:", index)] = detail
	}
	c.result.values = object{"devices": found}
	return nil
}
