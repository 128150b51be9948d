//! Choosing the points of a group code that lie furthest apart, by an exhaustive clique search.

use std::collections::BTreeSet;

use crate::error::Error;

/// Pairs of points that the search may look at: a few seconds' worth.
const MAX_WORK: usize = 2_000_000_000;

/// Chooses `count` of `points` with the largest minimum distance.
///
/// The points must form a group, so that some best choice holds the first of them.
pub(crate) fn spread_out(
    points: &[Vec<u16>],
    count: usize,
    distance: impl Fn(&[u16], &[u16]) -> u64,
) -> Result<Vec<Vec<u16>>, Error> {
    let from = |a: &Vec<u16>| points.iter().map(|b| distance(a, b)).collect();
    let mut search = Search {
        distances: points.iter().map(from).collect(),
        least: 0,
        chosen: vec![0],
        work: 0,
    };
    let candidates: BTreeSet<_> = search.distances[0][1..].iter().copied().collect();
    for least in candidates.into_iter().rev() {
        search.least = least;
        if search.extend(&search.apart_from(0, 1..points.len()), count - 1)? {
            search.chosen.sort_unstable();
            return Ok(search.chosen.iter().map(|&i| points[i].clone()).collect());
        }
    }
    let reason = format!(
        "a code needs {count} points, but there are {}",
        points.len()
    );
    Err(Error::Parameter(reason))
}

struct Search {
    distances: Vec<Vec<u64>>,
    /// The distance that all chosen points keep.
    least: u64,
    chosen: Vec<usize>,
    work: usize,
}

impl Search {
    /// Tries to choose `missing` more points from `candidates`.
    fn extend(&mut self, candidates: &[usize], missing: usize) -> Result<bool, Error> {
        if missing == 0 {
            return Ok(true);
        }
        self.work += candidates.len().pow(2);
        if self.work > MAX_WORK {
            return Err(Error::TooLarge(
                "there are too many ways to choose the points".into(),
            ));
        }
        // A choice takes at most one point from each cluster.
        let mut clusters = self.clusters(candidates);
        while clusters.len() >= missing {
            for point in clusters.pop().unwrap_or_default() {
                self.chosen.push(point);
                let rest = self.apart_from(point, clusters.iter().flatten().copied());
                if self.extend(&rest, missing - 1)? {
                    return Ok(true);
                }
                self.chosen.pop();
            }
        }
        Ok(false)
    }

    /// Splits the points into sets whose members are all too near each other.
    fn clusters(&self, points: &[usize]) -> Vec<Vec<usize>> {
        let mut clusters: Vec<Vec<usize>> = Vec::new();
        for &point in points {
            let too_near = |&other: &usize| self.distances[point][other] < self.least;
            match clusters
                .iter_mut()
                .find(|cluster| cluster.iter().all(too_near))
            {
                Some(cluster) => cluster.push(point),
                None => clusters.push(vec![point]),
            }
        }
        clusters
    }

    fn apart_from(&self, point: usize, others: impl Iterator<Item = usize>) -> Vec<usize> {
        others
            .filter(|&other| self.distances[point][other] >= self.least)
            .collect()
    }
}
