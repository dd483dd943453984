// Runs one of OMPL's planners on a box whose segment test is a function pointer.
#include <chrono>
#include <string>

#include <ompl/base/objectives/PathLengthOptimizationObjective.h>
#include <ompl/base/spaces/RealVectorStateSpace.h>
#include <ompl/geometric/SimpleSetup.h>
#include <ompl/geometric/planners/informedtrees/ABITstar.h>
#include <ompl/geometric/planners/informedtrees/BITstar.h>
#include <ompl/geometric/planners/rrt/InformedRRTstar.h>
#include <ompl/geometric/planners/rrt/RRTConnect.h>
#include <ompl/geometric/planners/rrt/RRTstar.h>

namespace ob = ompl::base;
namespace og = ompl::geometric;

using Test = signed char (*)(const double *, const double *);
using Report = void (*)(double seconds, double cost);

static const double *values(const ob::State *state) {
  return state->as<ob::RealVectorStateSpace::StateType>()->values;
}

class ExactMotions : public ob::MotionValidator {
 public:
  ExactMotions(const ob::SpaceInformationPtr &info, Test test) : MotionValidator(info), test_(test) {}
  bool checkMotion(const ob::State *a, const ob::State *b) const override {
    return test_(values(a), values(b));
  }
  bool checkMotion(const ob::State *a, const ob::State *b,
                   std::pair<ob::State *, double> &last) const override {
    if (last.first) si_->copyState(last.first, a);
    last.second = 0;
    return checkMotion(a, b);
  }

 private:
  Test test_;
};

template <class Planner>
static ob::PlannerPtr ranged(const ob::SpaceInformationPtr &info, double range) {
  auto planner = std::make_shared<Planner>(info);
  planner->setRange(range);
  return planner;
}

static ob::PlannerPtr named(const std::string &name, const ob::SpaceInformationPtr &info, double range) {
  if (name.rfind("RRT-Connect", 0) == 0) return ranged<og::RRTConnect>(info, range);
  if (name == "RRT*") return ranged<og::RRTstar>(info, range);
  if (name == "Informed RRT*") return ranged<og::InformedRRTstar>(info, range);
  if (name == "BIT*") return std::make_shared<og::BITstar>(info);
  return std::make_shared<og::ABITstar>(info);
}

// `points` has the rows low, high, start and goal. Every better route is reported as it is found.
extern "C" void solve(const char *name, int dimension, const double *points, Test point_free,
                      Test segment_free, double range, double target, double cap, int seed,
                      Report report) {
  ompl::msg::setLogLevel(ompl::msg::LOG_NONE);
  ompl::RNG::setSeed(seed + 1);
  auto space = std::make_shared<ob::RealVectorStateSpace>(dimension);
  ob::RealVectorBounds bounds(dimension);
  bounds.low.assign(points, points + dimension);
  bounds.high.assign(points + dimension, points + 2 * dimension);
  space->setBounds(bounds);
  ob::ScopedState<> start(space), goal(space);
  for (int axis = 0; axis < dimension; ++axis) {
    start[axis] = points[2 * dimension + axis];
    goal[axis] = points[3 * dimension + axis];
  }
  og::SimpleSetup setup(space);
  auto info = setup.getSpaceInformation();
  setup.setStateValidityChecker([=](const ob::State *s) { return point_free(values(s), values(s)); });
  info->setMotionValidator(std::make_shared<ExactMotions>(info, segment_free));
  setup.setStartAndGoalStates(start, goal);
  auto objective = std::make_shared<ob::PathLengthOptimizationObjective>(info);
  objective->setCostThreshold(ob::Cost(target));
  setup.setOptimizationObjective(objective);
  setup.setPlanner(named(name, info, range));
  setup.setup();

  const auto began = std::chrono::steady_clock::now();
  auto note = [&](double cost) {
    report(std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count(), cost);
  };
  setup.getProblemDefinition()->setIntermediateSolutionCallback(
      [&](const ob::Planner *, const std::vector<const ob::State *> &, ob::Cost cost) {
        note(cost.value());
      });
  // RRT-Connect never improves a route, so it is shortcut; and with restarts, tried until it is good.
  const auto ended = ob::timedPlannerTerminationCondition(cap);
  const bool restarts = std::string(name) == "RRT-Connect, restarts";
  while (setup.solve(ended) == ob::PlannerStatus::EXACT_SOLUTION) {
    note(setup.getSolutionPath().length());
    if (!restarts && std::string(name) != "RRT-Connect") return;
    setup.simplifySolution();
    note(setup.getSolutionPath().length());
    if (!restarts || ended || setup.getSolutionPath().length() <= target) return;
    setup.clear();
  }
}
