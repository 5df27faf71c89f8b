package format

import (
	"cmp"
	"crypto/sha256"
	"errors"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/rosmap"
	"github.com/steinmpc/steinmpc/scenarios/internal/shapes"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

type world struct {
	Obstacles []shapes.Obstacle `key:"obstacles"`
	Map       string            `key:"map" is:"path"`
	Unknown   string            `key:"unknown" is:"blocked|free"`
	Costmap   string            `key:"costmap" is:"path"`
	Gaussians []gaussian        `key:"gaussians"`
	Bounds    *[2][2]float64    `key:"bounds,flow"`
	Collision string            `key:"collision" is:"swept|states"`
	Crash     string            `key:"crash" is:"end|freeze|block"`
}

type gaussian struct {
	Center [2]float64 `key:"center,flow,always" is:"required"`
	Std    float64    `key:"std" is:"required positive"`
	Weight float64    `key:"weight" is:"positive"`
}

// mapFiles is what reading a world's maps leaves behind.
type mapFiles struct {
	digest   string
	warnings []string
}

// Obstacles returns a world that has only these, in the plane or in space, as suits a robot.
func Obstacles(field string, obstacles []shapes.Obstacle, robot robots.Robot) (task.World, error) {
	sorted, err := shapes.Sort(field, obstacles, robot.InSpace())
	return task.World{Obstacles: sorted.Obstacles, Moving: sorted.Moving, Solids: sorted.Solids}, err
}

// read loads a world's maps, and turns its obstacles into shapes for a robot.
func (keys world) read(robot robots.Robot, files *mapFiles) (w task.World, err error) {
	if w, err = Obstacles("world.obstacles", keys.Obstacles, robot); err != nil {
		return w, err
	}
	w.Bounds, w.Collision, w.Crash = keys.Bounds, keys.Collision, keys.Crash
	if keys.Gaussians != nil {
		w.Gaussians = []costs.Gaussian{}
	}
	for _, blob := range keys.Gaussians {
		w.Gaussians = append(w.Gaussians, costs.Gaussian{Center: blob.Center, Std: blob.Std, Weight: cmp.Or(blob.Weight, 1)})
	}
	if w.Costmap, err = files.load("world.costmap", keys.Costmap); err != nil {
		return w, err
	}
	if keys.Map == "" && keys.Unknown != "" {
		files.warnings = append(files.warnings, "world.unknown has no effect without a world.map")
	}
	w.Map, err = files.load("world.map", keys.Map)
	if w.Map != nil && keys.Unknown == "free" {
		for i, cell := range w.Map.Cells {
			w.Map.Cells[i] = max(cell, 0)
		}
	}
	return w, err
}

func (f *mapFiles) load(field, path string) (*costs.Map, error) {
	if path == "" {
		return nil, nil
	}
	m, warnings, err := rosmap.Load(path, func(path string, limit int64) ([]byte, error) {
		data, err := input.ReadFile(path, limit)
		f.digest = input.Digest(f.digest, sha256.Sum256(data))
		return data, err
	})
	f.warnings = append(f.warnings, warnings...)
	if _, located := errors.AsType[*input.Error](err); err != nil && !located {
		return nil, input.Errorf(field, "%w", err)
	}
	return m, err
}
