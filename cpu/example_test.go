package cpu_test

import (
	"fmt"
	"log"

	"github.com/clrr-go/lowrank/cpu"
)

// Put the device in clrr.Options, to limit a job's threads or to fix its precision.
func ExampleOpen() {
	device, err := cpu.Open(cpu.Options{Threads: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(device.Name())
	// Output: cpu
}
