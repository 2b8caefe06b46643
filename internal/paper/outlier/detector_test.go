package outlier

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"offcourse/internal/testkit/needs"
	"offcourse/kernel"
)

var kinds = []string{IDK, GDK, LOF, OCSVM}

func vector(values ...float32) kernel.Vector {
	v := kernel.Vector{Values: values}
	for i := range values {
		v.Features = append(v.Features, int32(i))
	}
	return v
}

// clusters returns points from a tight cluster, a loose one and a scatter.
func clusters(random *rand.Rand, n int) (points []kernel.Vector) {
	for i := range n {
		centre, spread := []float64{0, 0, 0, 0, 2, 2, 2, 2, 2, 1}[i%10], []float64{.1, .1, .1, .1, .5, .5, .5, .5, .5, 2}[i%10]
		values := make([]float32, 5)
		for d := range values {
			values[d] = float32(centre + spread*random.NormFloat64())
		}
		points = append(points, vector(values...))
	}
	return points
}

func tableOf(t *testing.T, points []kernel.Vector, references int) Distances {
	t.Helper()
	table, err := NewIndex(points[:references]).Table(t.Context(), points)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func scoresOf(table Distances, s Settings) (scores []float64) {
	fitted, _ := Fit(table, s)
	for _, row := range table {
		scores = append(scores, fitted.Strangeness(row, None))
	}
	return scores
}

func ranks(values []float64) []float64 {
	sorted, ranks := slices.Sorted(slices.Values(values)), make([]float64, len(values))
	for i, value := range values {
		rank, _ := slices.BinarySearch(sorted, value)
		ranks[i] = float64(rank)
	}
	return ranks
}

const scikitLearn = `
import json, sys
from sklearn.neighbors import LocalOutlierFactor
from sklearn.svm import OneClassSVM
points = json.load(sys.stdin)
lof = LocalOutlierFactor(n_neighbors=20, novelty=True).fit(points[:300])
svm = OneClassSVM(gamma=0.5 / 1.5**2).fit(points[:300])
print(json.dumps({
    "lof": [*-lof.negative_outlier_factor_, *-lof.score_samples(points[300:])],
    "ocsvm": [*-svm.score_samples(points)],
}))
`

func TestAgreesWithScikitLearn(t *testing.T) {
	interpreter := needs.Tool(t, "python3")
	points := clusters(rand.New(rand.NewPCG(1, 2)), 400)
	var rows [][]float32
	for _, point := range points {
		rows = append(rows, point.Values)
	}
	input, _ := json.Marshal(rows)
	python := exec.CommandContext(t.Context(), interpreter, "-c", scikitLearn)
	python.Stdin, python.Stderr = bytes.NewReader(input), os.Stderr
	output, err := python.Output()
	var theirs map[string][]float64
	if err != nil || json.Unmarshal(output, &theirs) != nil {
		t.Fatalf("python: %v: %s", err, output)
	}
	for _, s := range []Settings{{Kind: LOF, Neighbours: 20}, {Kind: OCSVM, Sigma: 1.5}} {
		correlation := stat.Correlation(ranks(scoresOf(tableOf(t, points, 300), s)), ranks(theirs[s.Kind]), nil)
		t.Logf("%s: rank correlation %.5f", s.Kind, correlation)
		if !(correlation >= 0.99) {
			t.Fail()
		}
	}
}

func TestCasesWorkedOutFromTheDefinitions(t *testing.T) {
	// References at 0, 1 and 3 on a line, then strangers at 0.75 and 7.
	table := tableOf(t, []kernel.Vector{vector(0), vector(1), vector(3), vector(0.75), vector(7)}, 3)
	gauss := func(d float64) float64 { return math.Exp(-d * d / 2) }
	for _, c := range []struct {
		settings Settings
		row      int
		want     float64
	}{
		// With k = 1 the densities are 1, 1 and 1/2, and 7 is 4 from its neighbour.
		{Settings{Kind: LOF, Neighbours: 1}, 2, math.Log(2)},
		{Settings{Kind: LOF, Neighbours: 1}, 4, math.Log(2)},
		{Settings{Kind: LOF, Neighbours: 1}, 3, 0},
		{Settings{Kind: GDK, Sigma: 1}, 1, -math.Log((gauss(1) + 1 + gauss(2)) / 3)},
		{Settings{Kind: GDK, Sigma: 1}, 4, -math.Log((gauss(7) + gauss(6) + gauss(4)) / 3)},
		// All three are centres, so each cell holds a third of the references.
		{Settings{Kind: IDK, Psi: 3}, 3, -math.Log(1.0 / 3)},
	} {
		if got := scoresOf(table, c.settings)[c.row]; math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%+v, row %d: got %v, want %v", c.settings, c.row, got, c.want)
		}
	}
}

func TestFartherIsStrangerBeyondAllReferences(t *testing.T) {
	points := clusters(rand.New(rand.NewPCG(1, 2)), 100)
	table := tableOf(t, append(points, vector(0, 0, 0, 0, 0), vector(30, 0, 0, 0, 0), vector(300, 0, 0, 0, 0)), 100)
	for _, kind := range kinds {
		scores := scoresOf(table, Settings{Kind: kind})
		if usual, far, farther := scores[100], scores[101], scores[102]; !(usual < far && slices.Max(scores[:100]) < far && far < farther) ||
			math.IsInf(farther, 0) {
			t.Errorf("%s: scores are %v, %v and %v", kind, usual, far, farther)
		}
	}
}

func TestAReferenceLeftOutFaresLikeANewTrip(t *testing.T) {
	table := tableOf(t, clusters(rand.New(rand.NewPCG(1, 2)), 900), 300)
	for _, kind := range kinds {
		fitted, _ := Fit(table, Settings{Kind: kind, Sigma: 0.5})
		var leftOut, fresh []float64
		for i, row := range table {
			if i < 300 {
				leftOut = append(leftOut, fitted.Strangeness(row, i))
			} else {
				fresh = append(fresh, fitted.Strangeness(row, None))
			}
		}
		slices.Sort(leftOut)
		slices.Sort(fresh)
		above, _ := slices.BinarySearch(fresh, leftOut[270])
		if share := 1 - float64(above)/600; share < 0.06 || share > 0.14 {
			t.Errorf("%s: %.2f of new trips pass the references' top tenth", kind, share)
		}
	}
}

func TestCopiesGiveFiniteScores(t *testing.T) {
	for _, references := range []int{2, 3, 50} {
		table := tableOf(t, append(slices.Repeat([]kernel.Vector{vector(1, 2)}, references), vector(1, 3), kernel.Vector{}), references)
		for _, kind := range kinds {
			fitted, _ := Fit(table, Settings{Kind: kind, Psi: 64, Neighbours: 64})
			same, leftOut, other := fitted.Strangeness(table[0], None), fitted.Strangeness(table[0], 0), fitted.Strangeness(table[references], None)
			if sum := same + leftOut + other; math.IsNaN(sum) || math.IsInf(sum, 0) || other <= same {
				t.Errorf("%s on %d copies: %v, %v left out, and %v for another", kind, references, same, leftOut, other)
			}
		}
	}
}

func TestIndexMeasuresAlikeInBothLayouts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, oneIn := range []int{2, 40} {
		vectors := make([]kernel.Vector, 200)
		for i := range vectors {
			for f := range 300 + i { // later vectors have features that no reference has
				if random.IntN(oneIn) == 0 {
					vectors[i].Features, vectors[i].Values = append(vectors[i].Features, int32(f)), append(vectors[i].Values, random.Float32())
				}
			}
		}
		index, table := NewIndex(vectors[:150]), tableOf(t, vectors, 150)
		for _, newPage := range []func([]kernel.Vector, int) page{tilePage, listPage} {
			index.pages[1] = newPage(vectors[64:128], index.features)
			for i, v := range vectors {
				if !slices.Equal(index.Measure(v, nil), table[i]) || i < 150 && table[i][i] != 0 {
					t.Fatalf("row %d differs from the table, or is not zero from itself", i)
				}
			}
		}
		for i, v := range vectors {
			j := random.IntN(150)
			if want := math.Sqrt(max(0, v.Dot(v)+vectors[j].Dot(vectors[j])-2*v.Dot(vectors[j]))); math.Abs(float64(table[i][j])-want) > 1e-4 {
				t.Fatalf("%d to %d is %v, want %v", i, j, table[i][j], want)
			}
		}
	}
}
