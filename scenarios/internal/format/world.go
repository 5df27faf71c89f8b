package format

import (
	"cmp"
	"crypto/sha256"
	"errors"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/rosmap"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

type world struct {
	Obstacles []Obstacle     `key:"obstacles"`
	Map       string         `key:"map" is:"path"`
	Unknown   string         `key:"unknown" is:"blocked|free"`
	Costmap   string         `key:"costmap" is:"path"`
	Gaussians []gaussian     `key:"gaussians"`
	Bounds    *[2][2]float64 `key:"bounds,flow"`
	Collision string         `key:"collision" is:"swept|states"`
	Crash     string         `key:"crash" is:"end|freeze|block"`
}

type gaussian struct {
	Center [2]float64 `key:"center,flow,always" is:"required"`
	Std    float64    `key:"std" is:"required positive"`
	Weight float64    `key:"weight" is:"positive"`
}

// read loads a world's maps, and turns its obstacles into shapes for a model. The digest is that of the maps' files.
func (keys world) read(model robots.Model) (w task.World, digest string, err error) {
	if w, err = Obstacles("world.obstacles", keys.Obstacles, model); err != nil {
		return w, "", err
	}
	w.Bounds, w.Collision, w.Crash = keys.Bounds, keys.Collision, keys.Crash
	if keys.Gaussians != nil {
		w.Gaussians = []costs.Gaussian{}
	}
	for _, blob := range keys.Gaussians {
		w.Gaussians = append(w.Gaussians, costs.Gaussian{Center: blob.Center, Std: blob.Std, Weight: cmp.Or(blob.Weight, 1)})
	}
	read := func(path string, limit int64) ([]byte, error) {
		data, err := input.ReadFile(path, limit)
		digest = input.Digest(digest, sha256.Sum256(data))
		return data, err
	}
	if w.Costmap, err = readMap("world.costmap", keys.Costmap, read); err != nil {
		return w, "", err
	}
	if w.Map, err = readMap("world.map", keys.Map, read); w.Map != nil && keys.Unknown == "free" {
		for i, cell := range w.Map.Cells {
			w.Map.Cells[i] = max(cell, 0)
		}
	}
	return w, digest, err
}

func readMap(field, path string, read func(path string, limit int64) ([]byte, error)) (*costs.Map, error) {
	if path == "" {
		return nil, nil
	}
	m, err := rosmap.Load(path, read)
	if _, located := errors.AsType[*input.Error](err); err != nil && !located {
		return nil, input.Errorf(field, "%w", err)
	}
	return m, err
}
