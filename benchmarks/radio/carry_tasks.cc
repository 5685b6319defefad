// Carries tasks between hovering UAVs over one 802.11n ad hoc channel in ns-3.
//
// Standard input is a scene, as network.py writes it:
//   seed duration_s lookahead_s task_bytes result_bytes
//   the number of UAVs, then for each: x y z
//   the number of tasks, then for each, by rising time: taken_s master worker
//   the number of relayed paths, then for each: the number of its UAVs, from master to worker
// A worker answers at once, and a task ends when its result is back. Standard output has a line
// for each task that ended: its index, and when.
//
// With a lookahead of 0, each task is sent when it is taken. Otherwise the cameras run as fast as
// the network allows: a task is sent once all taken more than the lookahead before it have ended.

#include <algorithm>
#include <deque>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <vector>

#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

using namespace ns3;

namespace {

// Connections open one by one during this time, before the first task.
constexpr double kSetUpS = 2.0;

struct Task {
  double taken_s;
  int master, worker;
  bool ended = false;
};

// Messages of one size, in one direction of a TCP connection.
class Stream {
 public:
  Stream(uint64_t message_bytes, std::function<void(size_t)> on_arrival)
      : message_bytes_(message_bytes), on_arrival_(std::move(on_arrival)) {}

  void write_to(Ptr<Socket> socket) {
    sender_ = socket;
    socket->SetSendCallback(MakeCallback(&Stream::fill, this));
    fill(socket, 0);
  }

  void read_from(Ptr<Socket> socket) {
    socket->SetRecvCallback(MakeCallback(&Stream::drain, this));
  }

  void send(size_t task) {
    if (!message_bytes_) return on_arrival_(task);
    under_way_.push_back(task);
    unsent_bytes_ += message_bytes_;
    if (sender_) fill(sender_, 0);
  }

 private:
  void fill(Ptr<Socket> socket, uint32_t) {
    uint32_t bytes = std::min<uint64_t>(unsent_bytes_, socket->GetTxAvailable());
    if (bytes && socket->Send(Create<Packet>(bytes)) > 0) unsent_bytes_ -= bytes;
  }

  void drain(Ptr<Socket> socket) {
    while (Ptr<Packet> packet = socket->Recv()) received_bytes_ += packet->GetSize();
    for (; received_bytes_ >= message_bytes_; received_bytes_ -= message_bytes_) {
      size_t task = under_way_.front();
      under_way_.pop_front();
      on_arrival_(task);
    }
  }

  const uint64_t message_bytes_;
  const std::function<void(size_t)> on_arrival_;
  Ptr<Socket> sender_;
  std::deque<size_t> under_way_;
  uint64_t unsent_bytes_ = 0, received_bytes_ = 0;
};

// Two packets in a row make the radios agree on block acknowledgements. That must happen while
// the channel is quiet: in ns-3.44, a request that expires in its queue blocks the link for good.
void agree_on_block_acks(Ptr<Node> sender, Ipv4Address receiver) {
  Ptr<Socket> socket = Socket::CreateSocket(sender, UdpSocketFactory::GetTypeId());
  for (int packet = 0; packet < 2; ++packet) {
    socket->SendTo(Create<Packet>(1), 0, InetSocketAddress(receiver, 9));
  }
}

using Path = std::vector<int>;  // UAVs, from a master to its worker

// A master's connection to one worker.
struct Link {
  Stream tasks, results;

  void open(Ptr<Node> master, Ptr<Node> worker, Ipv4Address address, uint16_t port) {
    Ptr<Socket> listener = Socket::CreateSocket(worker, TcpSocketFactory::GetTypeId());
    listener->Bind(InetSocketAddress(Ipv4Address::GetAny(), port));
    listener->Listen();
    listener->SetAcceptCallback(MakeNullCallback<bool, Ptr<Socket>, const Address&>(),
                                MakeCallback(&Link::accepted, this));
    Ptr<Socket> caller = Socket::CreateSocket(master, TcpSocketFactory::GetTypeId());
    caller->SetConnectCallback(MakeCallback(&Link::connected, this),
                               MakeNullCallback<void, Ptr<Socket>>());
    caller->Connect(InetSocketAddress(address, port));
  }

  void connected(Ptr<Socket> socket) {
    tasks.write_to(socket);
    results.read_from(socket);
  }

  void accepted(Ptr<Socket> socket, const Address&) {
    tasks.read_from(socket);
    results.write_to(socket);
  }
};

// ns-3 aborts if a signal arrives in the very nanosecond in which a field of another's header ends,
// and was sent before that field began. The shortest field lasts 4 us. Signals that fly for longer
// than 3 us come from over 900 m away, and are only noise.
class CappedDelay : public ConstantSpeedPropagationDelayModel {
  Time GetDelay(Ptr<MobilityModel> from, Ptr<MobilityModel> to) const override {
    return std::min(ConstantSpeedPropagationDelayModel::GetDelay(from, to), MicroSeconds(3));
  }
};

Ipv4InterfaceContainer install_wifi(NodeContainer& nodes) {
  // ns-3.44's Cubic can stay at a window of one segment for good after a timeout.
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", TypeIdValue(TcpNewReno::GetTypeId()));
  // Sizes and timers as on Linux.
  Config::SetDefault("ns3::TcpSocket::DelAckTimeout", TimeValue(MilliSeconds(40)));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));
  Config::SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
  Config::SetDefault("ns3::TcpSocket::DataRetries", UintegerValue(15));

  auto channel = CreateObject<YansWifiChannel>();
  channel->SetPropagationDelayModel(CreateObject<CappedDelay>());
  channel->SetPropagationLossModel(CreateObjectWithAttributes<LogDistancePropagationLossModel>(
      "Exponent", DoubleValue(2.2), "ReferenceLoss", DoubleValue(40.05)));
  YansWifiPhyHelper phy;
  phy.SetChannel(channel);
  phy.Set("ChannelSettings", StringValue("{1, 20, BAND_2_4GHZ, 0}"));
  phy.Set("TxPowerStart", DoubleValue(20));
  phy.Set("TxPowerEnd", DoubleValue(20));
  phy.Set("RxNoiseFigure", DoubleValue(7));
  WifiHelper wifi;
  wifi.SetStandard(WIFI_STANDARD_80211n);
  wifi.SetRemoteStationManager("ns3::IdealWifiManager");
  WifiMacHelper mac;
  mac.SetType("ns3::AdhocWifiMac");
  NetDeviceContainer devices = wifi.Install(phy, mac, nodes);

  InternetStackHelper internet;
  internet.SetIpv6StackInstall(false);
  internet.Install(nodes);
  Ipv4InterfaceContainer interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);
  NeighborCacheHelper().PopulateNeighborCache();
  return interfaces;
}

class Scene {
 public:
  explicit Scene(std::istream& input) {
    size_t count = 0;
    uint64_t seed = 0;
    input >> seed >> duration_s_ >> lookahead_s_ >> task_bytes_ >> result_bytes_ >> count;
    RngSeedManager::SetRun(seed);
    nodes_.Create(count);
    for (size_t uav = 0; uav < count; ++uav) {
      Vector position;
      input >> position.x >> position.y >> position.z;
      auto hovering = CreateObject<ConstantPositionMobilityModel>();
      hovering->SetPosition(position);
      nodes_.Get(uav)->AggregateObject(hovering);
    }
    input >> count;
    tasks_.resize(count);
    for (Task& task : tasks_) input >> task.taken_s >> task.master >> task.worker;
    for (input >> count; count && input; --count) {
      size_t length = 0;
      input >> length;
      Path path(length);
      for (int& uav : path) input >> uav;
      if (length) relayed_[{path.front(), path.back()}] = path;
    }
    NS_ABORT_MSG_IF(!input, "the scene is cut short");
  }

  void run() {
    connect(install_wifi(nodes_));
    Simulator::Schedule(Seconds(kSetUpS), [this] { start_cameras(); });
    Simulator::Stop(Seconds(kSetUpS + duration_s_));
    Simulator::Run();
    Simulator::Destroy();
  }

 private:
  void connect(const Ipv4InterfaceContainer& interfaces) {
    Link unopened{Stream(task_bytes_, [this](size_t task) { link_of(task).results.send(task); }),
                  Stream(result_bytes_, [this](size_t task) { end(task); })};
    for (const Task& task : tasks_) links_.try_emplace({task.master, task.worker}, unopened);
    uint16_t opened = 0;
    for (auto& [ends, link] : links_) {
      const double slot_s = kSetUpS / 2 / links_.size();
      Time at = Seconds(slot_s * opened);
      Ptr<Node> master = nodes_.Get(ends.first), worker = nodes_.Get(ends.second);
      const Path path = relayed_.contains(ends) ? relayed_[ends] : Path{ends.first, ends.second};
      Ipv4Address worker_address =
          path.size() > 2 ? route(path, opened, interfaces) : interfaces.GetAddress(ends.second);
      for (size_t hop = 1; hop < path.size(); ++hop) {
        int near = path[hop - 1], far = path[hop];
        if (hop > 1) at += Seconds(slot_s / path.size());  // a relay's neighbours would collide
        Simulator::Schedule(at, &agree_on_block_acks, nodes_.Get(near), interfaces.GetAddress(far));
        Simulator::Schedule(at, &agree_on_block_acks, nodes_.Get(far), interfaces.GetAddress(near));
      }
      Simulator::Schedule(at, &Link::open, &link, master, worker, worker_address,
                          uint16_t(5000 + opened));
      ++opened;
    }
  }

  // Two paths to one worker may part at a relay, and IP routes by destination alone. So the ends of
  // each path get a subnet of their own. Returns the worker's address in it.
  Ipv4Address route(const Path& path, uint32_t number, const Ipv4InterfaceContainer& interfaces) {
    // No smaller, since ns-3 broadcasts to any address that ends as a subnet's broadcast does.
    const uint32_t subnet = Ipv4Address("10.1.0.0").Get() + 256 * number;
    const Ipv4Address master(subnet + 1), worker(subnet + 2);
    for (auto [uav, address] : {std::pair{path.front(), master}, {path.back(), worker}}) {
      auto [ip, interface] = interfaces.Get(uav);
      ip->AddAddress(interface, Ipv4InterfaceAddress(address, Ipv4Mask("/24")));
    }
    auto forward = [&](int uav, Ipv4Address destination, int next) {
      auto [ip, interface] = interfaces.Get(uav);
      Ipv4StaticRoutingHelper().GetStaticRouting(ip)->AddHostRouteTo(
          destination, interfaces.GetAddress(next), interface);
    };
    for (size_t hop = 1; hop < path.size(); ++hop) {
      forward(path[hop - 1], worker, path[hop]);
      forward(path[hop], master, path[hop - 1]);
    }
    return worker;
  }

  void start_cameras() {
    if (lookahead_s_) return send_ahead();
    for (size_t task = 0; task < tasks_.size(); ++task) {
      Simulator::Schedule(Seconds(tasks_[task].taken_s), &Scene::send, this, task);
    }
  }

  void send_ahead() {
    while (next_ < tasks_.size() &&
           tasks_[next_].taken_s <= tasks_[oldest_].taken_s + lookahead_s_) {
      send(next_++);
    }
  }

  Link& link_of(size_t task) { return links_.at({tasks_[task].master, tasks_[task].worker}); }

  void send(size_t task) { link_of(task).tasks.send(task); }

  void end(size_t task) {
    tasks_[task].ended = true;
    std::cout << task << ' ' << Simulator::Now().GetSeconds() - kSetUpS << '\n';
    while (oldest_ < tasks_.size() && tasks_[oldest_].ended) ++oldest_;
    if (lookahead_s_) send_ahead();
  }

  double duration_s_, lookahead_s_;
  uint64_t task_bytes_, result_bytes_;
  NodeContainer nodes_;
  std::vector<Task> tasks_;
  std::map<std::pair<int, int>, Link> links_;
  std::map<std::pair<int, int>, Path> relayed_;
  size_t oldest_ = 0, next_ = 0;  // the first task that has not ended, and that is not sent
};

}  // namespace

int main() { Scene(std::cin).run(); }
