// The threads. Helpers begin a job as soon as it is started, so that Python can go on meanwhile,
// and the caller joins in when it wants the result. With no job under way there are no helpers.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <future>
#include <numeric>

#include "parser.hpp"

namespace ccg {

struct Job {
  explicit Job(Request given)
      : request(std::move(given)), results(request.sentences.size()), waiting(results.size()) {
    // The longest are taken first, so that the threads finish together.
    std::iota(waiting.begin(), waiting.end(), 0);
    std::sort(waiting.begin(), waiting.end(), [&](int a, int b) {
      return request.sentences[a].words < request.sentences[b].words;
    });
  }

  const Request request;
  std::vector<Hypergraph> results;
  std::atomic<bool> stopped{false};

  // The crew's mutex guards these.
  std::vector<int> waiting;
  int running = 0;
  std::exception_ptr error;
};

// Where one thread at a time works.
class Desk {
 public:
  explicit Desk(std::shared_ptr<const Grammar> grammar)
      : workspace_(std::make_shared<Workspace>(std::move(grammar), mutex)) {}

  const std::shared_ptr<std::mutex> mutex = std::make_shared<std::mutex>();

  // Hold the mutex to call this, and to use what it gives.
  const std::shared_ptr<Workspace>& workspace() {
    if (workspace_->full()) workspace_ = workspace_->successor();
    return workspace_;
  }

 private:
  std::shared_ptr<Workspace> workspace_;
};

class Crew {
 public:
  const std::shared_ptr<Grammar> grammar = std::make_shared<Grammar>();
  Desk callers_desk{grammar};

  void start(const std::shared_ptr<Job>& job, int threads) {
    const Guard guard(mutex_);
    const int helpers = std::min(threads - 1, length(job->waiting));
    if (helpers > 0) jobs_.push_back(job);
    while (length(helpers_) < helpers) helpers_.emplace_back(grammar);
    for (int i = 0; i < helpers; ++i) {
      Helper& helper = helpers_[i];
      if (helper.busy) continue;
      helper.thread = std::async(std::launch::async, [this, &helper] { help(helper); });
      helper.busy = true;
    }
  }

  void finish(Job& job, const Interruption& signal_raised) {
    auto asked = Clock::now();
    const Interruption interrupted = [&] {
      if (!job.stopped && Clock::now() - asked >= kPatience) {
        if (signal_raised()) job.stopped = true;
        asked = Clock::now();
      }
      return job.stopped.load();
    };
    Guard guard(mutex_);
    while (work_on(job, callers_desk, guard, interrupted)) {
    }
    while (!progress_.wait_for(guard, kPatience, [&] { return !job.running && settled(); })) {
      guard.unlock();
      interrupted();
      guard.lock();
    }
    if (job.error) std::rethrow_exception(job.error);
    if (job.stopped) throw Interrupted{};
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Guard = std::unique_lock<std::mutex>;
  static constexpr std::chrono::milliseconds kPatience{100};

  struct Helper {
    explicit Helper(std::shared_ptr<const Grammar> grammar) : desk(std::move(grammar)) {}
    Desk desk;
    bool busy = false;
    std::future<void> thread;  // Waits for the thread when it is replaced or destroyed.
  };

  // Whether every helper is parsing or has ended. One between the two would not survive a fork.
  bool settled() const {
    int busy = 0;
    for (const Helper& helper : helpers_) busy += helper.busy;
    return busy == helpers_parsing_;
  }

  void help(Helper& helper) {
    Guard guard(mutex_);
    while (!jobs_.empty()) {
      const std::shared_ptr<Job> job = jobs_.front();
      ++helpers_parsing_;
      if (!work_on(*job, helper.desk, guard, [&] { return job->stopped.load(); }))
        jobs_.pop_front();
      --helpers_parsing_;
    }
    helper.busy = false;
    progress_.notify_all();
  }

  // Parses the job's next sentence, if it has one. `guard` is released meanwhile.
  bool work_on(Job& job, Desk& desk, Guard& guard, const Interruption& interrupted) {
    if (job.stopped || job.waiting.empty()) return false;
    const int next = job.waiting.back();
    job.waiting.pop_back();
    ++job.running;
    progress_.notify_all();
    guard.unlock();
    std::exception_ptr error;
    try {
      const Guard seated(*desk.mutex);
      job.results[next] =
          parse(job.request.sentences[next], job.request, desk.workspace(), interrupted);
    } catch (const Interrupted&) {
    } catch (...) {
      error = std::current_exception();
    }
    guard.lock();
    if (error) job.error = error, job.stopped = true;
    --job.running;
    progress_.notify_all();
    return true;
  }

  std::mutex mutex_;
  std::condition_variable progress_;
  std::deque<std::shared_ptr<Job>> jobs_;
  int helpers_parsing_ = 0;
  std::deque<Helper> helpers_;  // Last, so that their threads end before the rest is destroyed.
};

}  // namespace ccg
